# Five multirotors take off from the quay, cross the harbour in a wedge, and land together on the far side.
version: 1
name: Harbour formation
timeLimit: 180
separation: 1.5 # metres between the centres of any two vehicles

world:
  fence: { polygon: [[-20, -30], [130, -30], [130, 70], [-20, 70]], floor: 3, ceiling: 25 }
  obstacles:
    - { type: prism, polygon: [[35, -20], [55, -20], [55, 22], [35, 22]], height: 40 } # a warehouse
    - { type: cylinder, center: [82, 52], radius: 6, height: 40 } # a silo
    - { type: cylinder, center: [88, -8], radius: 3, height: 40 } # a crane

link: { latency: 0.03, jitter: 0.01, loss: 0.05 } # each way, for each message

vehicleTypes:
  quad:
    kind: multirotor
    limits: { speed: 8, climb: 3, descent: 2, acceleration: 4, jerk: 8 }

vehicles: # at height 0, they start on the ground
  - { id: lead, type: quad, position: [0, 0, 0] }
  - { id: left-1, type: quad, position: [-4, 3, 0] }
  - { id: right-1, type: quad, position: [-4, -3, 0] }
  - { id: left-2, type: quad, position: [-8, 6, 0] }
  - { id: right-2, type: quad, position: [-8, -6, 0] }

mission:
  - formation:
      leader: lead
      offsets: # forward, left and up from the leader
        left-1: [-3, 3, 0]
        right-1: [-3, -3, 0]
        left-2: [-6, 6, 0]
        right-2: [-6, -6, 0]
      to: [110, 20, 8]
  - rendezvous: # a goal at height 0 is a landing
      goals:
        lead: [118, 20, 0]
        left-1: [118, 24, 0]
        right-1: [118, 16, 0]
        left-2: [118, 28, 0]
        right-2: [118, 12, 0]
