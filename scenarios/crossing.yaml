# Four multirotors trade corners, on a link that loses a message in five. The coordinator keeps them apart.
version: 1
name: Crossing
link: { latency: 0.2, jitter: 0.1, loss: 0.2 }

vehicles: # with no type, a vehicle is the built-in multirotor
  - { id: a, position: [0, 0, 10] }
  - { id: b, position: [30, 0, 10] }
  - { id: c, position: [30, 30, 10] }
  - { id: d, position: [0, 30, 10] }

mission:
  - goto:
      goals: { a: [30, 30, 10], b: [0, 30, 10], c: [0, 0, 10], d: [30, 0, 10] }
