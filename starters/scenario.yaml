# Metres east, north and up, with the ground at 0. Seconds, and compass degrees.
version: 1
name: First flight

separation: 1.5 # the least distance between the centres of any two vehicles

world:
  fence: { polygon: [[-20, -40], [100, -40], [100, 40], [-20, 40]], ceiling: 30 }
  obstacles:
    - { type: cylinder, center: [40, 0], radius: 5, height: 50 }
  wind: { mean: [2, 0, 0], gust: 1 }

link: { latency: 0.05, jitter: 0.02, loss: 0.1 } # each way, for each message

vehicleTypes:
  quad:
    kind: multirotor
    radius: 0.3
    limits: { speed: 5, climb: 2, descent: 2, acceleration: 2.5, jerk: 5 }

vehicles: # one that starts above the ground is already flying
  - { id: a, type: quad, position: [0, 0, 0] }
  - { id: b, type: quad, position: [0, 5, 0] }
  - { id: c, type: quad, position: [0, -5, 0] }

mission: # steps, in order
  - formation: { shape: wedge, spacing: 4, to: [80, 0, 10] }
  - goto: { goals: { a: [80, 0, 15], b: [80, 5, 15], c: [80, -5, 15] } }
  - home: {} # back to their starts, where they land

# events: # what goes wrong, and when
#   - { at: 15, linkDown: b, for: 5 }
