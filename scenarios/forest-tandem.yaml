# Six vehicles cross a forest that no map shows, each on the trail of the one before. The starts, goal, speeds and gap
# are those of §5.5.2 of Lai's "Trajectory Generation Based Guidance and Control of Rotorcraft UAVs". The trees are ours.
version: 1
name: Forest tandem
separation: 1.2

world:
  fence: { polygon: [[5, 0], [75, 0], [75, 55], [5, 55]], floor: 1, ceiling: 5 }
  obstacles: # with known: false, only a sensor can find them
    - { type: cylinder, center: [41, 14], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [33, 26], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [24, 15], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [29, 17], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [18, 24], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [47, 36], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [42, 19], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [34, 20], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [23, 40], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [27, 31], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [41, 38], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [46, 15], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [37, 32], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [47, 29], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [21, 21], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [18, 31], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [50, 18], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [42, 30], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [22, 26], radius: 0.5, height: 20, known: false }
    - { type: cylinder, center: [46, 41], radius: 0.5, height: 20, known: false }

vehicleTypes:
  leader: { kind: multirotor, limits: { speed: 1, climb: 1, descent: 1 }, sensor: { range: 30, fov: 270 } }
  follower: { kind: multirotor, limits: { speed: 1.5, climb: 1.5, descent: 1.5 }, sensor: { range: 30, fov: 270 } }

vehicles:
  - { id: uav1, type: leader, position: [46, 7, 2], heading: 270 }
  - { id: uav2, type: follower, position: [50, 7, 2], heading: 270 }
  - { id: uav3, type: follower, position: [55, 7, 2], heading: 270 }
  - { id: uav4, type: follower, position: [59, 7, 2], heading: 270 }
  - { id: uav5, type: follower, position: [63, 7, 2], heading: 270 }
  - { id: uav6, type: follower, position: [67, 7, 2], heading: 270 }

mission:
  - tandem: { order: [uav1, uav2, uav3, uav4, uav5, uav6], gap: 3, to: [20, 44, 2] }
