# Thirteen multirotors patrol a harbour, and change shape as they go.
# This is what `npm start` flies, again and again.
version: 1
name: Harbour patrol

world:
  fence: { polygon: [[-75, -50], [190, -50], [220, 0], [220, 150], [-75, 150]], floor: 4, ceiling: 32 }
  obstacles:
    - { type: prism, polygon: [[30, 36], [75, 36], [75, 62], [30, 62]], height: 18 } # warehouses
    - { type: prism, polygon: [[86, 36], [118, 36], [118, 50], [104, 50], [104, 66], [86, 66]], height: 26 }
    - { type: prism, polygon: [[-8, 42], [16, 42], [16, 50], [-8, 50]], height: 5 } # stacks of containers
    - { type: prism, polygon: [[-8, 54], [16, 54], [16, 62], [-8, 62]], height: 8 }
    - { type: cylinder, center: [132, 44], radius: 6, height: 30 } # silos
    - { type: cylinder, center: [132, 60], radius: 6, height: 30 }
    - { type: cylinder, center: [70, -38], radius: 2, height: 38 } # a crane
  noFlyZones:
    - { polygon: [[185, 122], [215, 122], [215, 145], [185, 145]] } # the ferry terminal
  wind: { mean: [1.5, 0.5, 0], gust: 0.5 }

link: { latency: 0.02, jitter: 0.01, loss: 0.02 }

vehicleTypes:
  quad:
    kind: multirotor
    limits: { speed: 8, climb: 3, descent: 2, acceleration: 4, jerk: 8 }
    battery: { endurance: 1500 }

vehicles: # they start in the air
  - { id: alder, type: quad, position: [0, 0, 14], heading: 90 }
  - { id: birch, type: quad, position: [-4, 4, 14], heading: 90 }
  - { id: cedar, type: quad, position: [-4, -4, 14], heading: 90 }
  - { id: elder, type: quad, position: [-8, 8, 14], heading: 90 }
  - { id: fir, type: quad, position: [-8, -8, 14], heading: 90 }
  - { id: hazel, type: quad, position: [-12, 12, 14], heading: 90 }
  - { id: holly, type: quad, position: [-12, -12, 14], heading: 90 }
  - { id: larch, type: quad, position: [-16, 16, 14], heading: 90 }
  - { id: maple, type: quad, position: [-16, -16, 14], heading: 90 }
  - { id: oak, type: quad, position: [-20, 20, 14], heading: 90 }
  - { id: pine, type: quad, position: [-20, -20, 14], heading: 90 }
  - { id: rowan, type: quad, position: [-24, 24, 14], heading: 90 }
  - { id: yew, type: quad, position: [-24, -24, 14], heading: 90 }

mission:
  - formation:
      shape: wedge
      spacing: 4
      speed: 5
      via:
        - [120, 0, 14]
        - { at: [178, 15, 18], shape: circle }
        - [176, 92, 22]
        - { at: [90, 108, 22], shape: grid }
        - [-5, 105, 18]
        - [-40, 60, 14]
        - [-40, 12, 14]
      to: [0, 0, 14]
