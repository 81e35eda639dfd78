# Two vehicles trade places among pillars that only their scanners can find, as in §5.5.1 of Lai's "Trajectory
# Generation Based Guidance and Control of Rotorcraft UAVs". The layout is ours.
version: 1
name: Pillar swap

world:
  fence: { polygon: [[-5, -12], [45, -12], [45, 12], [-5, 12]], floor: 1, ceiling: 3 }
  obstacles:
    - { type: cylinder, center: [9, 0.3], radius: 1, height: 10, known: false }
    - { type: cylinder, center: [14, -6], radius: 1, height: 10, known: false }
    - { type: prism, polygon: [[18, 3], [22, 3], [22, 9], [18, 9]], height: 10, known: false }
    - { type: prism, polygon: [[19, -8], [21, -8], [21, -2], [19, -2]], height: 10, known: false }
    - { type: cylinder, center: [30, -0.5], radius: 1.2, height: 10, known: false }

vehicleTypes:
  scout: { kind: multirotor, limits: { speed: 2 }, sensor: { range: 30, fov: 270, noise: 0.02 } }

vehicles:
  - { id: one, type: scout, position: [0, 0, 2], heading: 90 }
  - { id: two, type: scout, position: [40, 0, 2], heading: 90 } # it faces away, so it turns in a hover first

mission:
  - goto: { goals: { one: [40, 0, 2], two: [0, 0, 2] } }
