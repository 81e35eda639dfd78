# Three multirotors circle a mast, and then spiral up and out.
version: 1
name: Orbit

world:
  obstacles:
    - { type: cylinder, center: [30, 0], radius: 1, height: 40 }

vehicles:
  - { id: a, position: [0, 0, 0] }
  - { id: b, position: [0, 3, 0] }
  - { id: c, position: [0, 6, 0] }

mission:
  - orbit: { center: [30, 0, 8], radius: 10 }
  - orbit: { center: [30, 0, 8], radius: 10, laps: 2, toRadius: 20, toHeight: 30 }
