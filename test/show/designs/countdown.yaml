# A "3" that becomes a "2". The bottleneck bound is 6 s.
version: 1
drones: 300
scenes:
  - { name: three, formation: { image: { file: d3.png, center: [0, 0, 65] } }, hold: 1 }
  - { name: two, formation: { image: { file: d2.png, center: [0, 0, 65] } }, hold: 1 }
