# A wedge threads a gap in single file, opens out again, and ends as a circle.
version: 1
name: Changing shapes

world:
  fence: { polygon: [[-30, -30], [230, -30], [230, 90], [-30, 90]], floor: 3, ceiling: 15 }
  obstacles: # a wall with a gap 5 m wide
    - { type: prism, polygon: [[60, -30], [64, -30], [64, -2.5], [60, -2.5]], height: 30 }
    - { type: prism, polygon: [[60, 2.5], [64, 2.5], [64, 90], [60, 90]], height: 30 }

vehicles:
  - { id: a, position: [0, 0, 0] }
  - { id: b, position: [0, 3, 0] }
  - { id: c, position: [0, 6, 0] }
  - { id: d, position: [-3, 0, 0] }
  - { id: e, position: [-3, 3, 0] }
  - { id: f, position: [-3, 6, 0] }
  - { id: g, position: [-6, 0, 0] }

mission:
  - formation:
      shape: wedge # or line, column, echelon, grid, circle; vehicles take the nearest slots
      spacing: 3
      via:
        - [120, 0, 8]
        - { at: [150, 0, 8], shape: circle } # the shape from here on
      to: [200, 60, 8]
