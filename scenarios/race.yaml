# Three racers chase each other through tilted gates, as fast as their rotors allow, with their noses along the course.
version: 1
name: Race
world:
  obstacles:
    - { type: cylinder, center: [24, 12], radius: 3, height: 12 }

vehicleTypes:
  racer:
    kind: multirotor
    model: rigid-body
    airframe: show-drone
    limits: { speed: 14, climb: 6, descent: 5, acceleration: 12, jerk: 40 }

vehicles:
  - { id: red, type: racer, position: [0, 0, 0], heading: 90 }
  - { id: green, type: racer, position: [-2, 4, 0], heading: 90 }
  - { id: blue, type: racer, position: [-2, -4, 0], heading: 90 }

mission:
  - race:
      heading: velocity
      headingTolerance: 15
      gates: # innerRadius is the room that is left for a vehicle's centre
        - { center: [14, 0, 3], normal: [1, 0, 0], innerRadius: 0.5, outerRadius: 1.2, length: 0.5 }
        - { center: [34, 4, 6], normal: [1, 1, 0.3], innerRadius: 0.5, outerRadius: 1.2, length: 0.5 }
        - { center: [32, 22, 9], normal: [-1, 0.5, 0], innerRadius: 0.5, outerRadius: 1.2, length: 0.5 }
        - { center: [14, 24, 4], normal: [-1, -0.3, -0.5], innerRadius: 0.5, outerRadius: 1.2, length: 0.5 }
      to: [0, 18, 3]
