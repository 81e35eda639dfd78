# Two craft that only move forward, and turn no tighter than 2 m, wind past each other among floating spheres.
version: 1
name: Slender craft
world:
  obstacles:
    - { type: sphere, center: [6, 0, 10], radius: 2 }
    - { type: sphere, center: [11, 4, 13], radius: 2.5 }
    - { type: sphere, center: [12, -3, 9], radius: 2 }
    - { type: sphere, center: [17, 2, 14], radius: 1.5 }
    - { type: sphere, center: [5, 6, 12], radius: 1.5 }

vehicleTypes:
  slipping: { kind: slender, curves: multiple }

vehicles:
  - { id: eel, type: slender, position: [0, 0, 10], heading: 90 }
  - { id: pike, type: slipping, position: [22, 0, 14], heading: 0 }

mission:
  - goto: { goals: { eel: [22, 5, 15], pike: [0, 5, 9] } }
