# Both figures span 15 to 74 m.
version: 1
drones: 300
limits: { ceiling: 80 }
scenes:
  - { name: three, formation: { image: { file: d3.png } }, hold: 1 }
  - { name: two, formation: { image: { file: d2.png } }, hold: 1 }
