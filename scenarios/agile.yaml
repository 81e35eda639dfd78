# Three agile fixed-wings leave a hover, weave between towers, and take the one slot in a wall on the edge of the wing.
version: 1
name: Agile aircraft
world:
  fence: { polygon: [[0, 0], [110, 0], [110, 70], [0, 70]], floor: 2, ceiling: 16 }
  obstacles:
    - { type: cylinder, center: [22, 18], radius: 4, height: 20 }
    - { type: cylinder, center: [26, 50], radius: 5, height: 20 }
    - { type: cylinder, center: [36, 28], radius: 3, height: 20 }
    - { type: cylinder, center: [88, 22], radius: 4, height: 20 }
    - { type: cylinder, center: [90, 48], radius: 3, height: 20 }
    # 0.7 m apart, for a span of 0.86 m
    - { type: prism, polygon: [[64, -1], [66, -1], [66, 34.65], [64, 34.65]], height: 20 }
    - { type: prism, polygon: [[64, 35.35], [66, 35.35], [66, 71], [64, 71]], height: 20 }

vehicleTypes:
  foamie: { kind: agile-fixed-wing, knifeEdge: true }

vehicles:
  - { id: a, type: foamie, position: [6, 10, 6] }
  - { id: b, type: foamie, position: [6, 35, 8] }
  - { id: c, type: foamie, position: [6, 60, 10] }

mission:
  - goto: { goals: { a: [102, 60, 8], b: [102, 35, 8], c: [102, 10, 8] } }
