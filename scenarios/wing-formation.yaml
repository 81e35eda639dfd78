# Five fixed-wings join up in a wedge, round a corner, and circle in lockstep at the end.
version: 1
name: Wing formation
separation: 10
link: { latency: 0.05, jitter: 0.02, loss: 0.05 }

vehicles:
  - { id: a, type: fixed-wing, position: [0, 0, 80], heading: 90 }
  - { id: b, type: fixed-wing, position: [-100, 250, 80], heading: 180 }
  - { id: c, type: fixed-wing, position: [-100, -250, 80], heading: 0 }
  - { id: d, type: fixed-wing, position: [-350, 200, 80], heading: 90 }
  - { id: e, type: fixed-wing, position: [-350, -200, 80], heading: 270 }

mission:
  - formation: { shape: wedge, spacing: 20, via: [[1500, 0, 80]], to: [2200, 1000, 100] }
