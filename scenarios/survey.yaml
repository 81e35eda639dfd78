# Three multirotors share the lanes over a field. One fails, and the others finish its part.
version: 1
name: Survey

world:
  obstacles:
    - { type: cylinder, center: [70, 50], radius: 7, height: 40 } # lanes break off at a silo

vehicles:
  - { id: a, position: [0, 0, 0] }
  - { id: b, position: [0, 4, 0] }
  - { id: c, position: [0, 8, 0] }

mission:
  - survey: { area: [[20, 0], [140, 0], [140, 60], [90, 90], [20, 90]], height: 20, spacing: 10 }

events:
  - { at: 40, fail: b }
