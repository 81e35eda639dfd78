# Twelve vehicles take off, flow round a tower and a shed, and gather at the goal.
version: 1
name: Flock

world:
  obstacles:
    - { type: cylinder, center: [40, 5], radius: 4, height: 50 }
    - { type: prism, polygon: [[70, -12], [80, -12], [80, 2], [70, 2]], height: 50 }

vehicles:
  - { id: a, position: [0, 0, 0] }
  - { id: b, position: [0, 3, 0] }
  - { id: c, position: [0, 6, 0] }
  - { id: d, position: [0, 9, 0] }
  - { id: e, position: [-3, 0, 0] }
  - { id: f, position: [-3, 3, 0] }
  - { id: g, position: [-3, 6, 0] }
  - { id: h, position: [-3, 9, 0] }
  - { id: i, position: [-6, 0, 0] }
  - { id: j, position: [-6, 3, 0] }
  - { id: k, position: [-6, 6, 0] }
  - { id: l, position: [-6, 9, 0] }

mission:
  - flock: { to: [120, 5, 10], spacing: 3 } # ends with the flock's centre at `to`
