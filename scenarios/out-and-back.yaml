# A whole sortie: up, across in a wedge, a landing in the field, and home again.
version: 1
name: Out and back

world:
  obstacles:
    - { type: prism, polygon: [[36, -6], [42, -6], [42, -2], [36, -2]], height: 4 } # a shed, under the wedge's right wing

vehicles:
  - { id: lead, position: [0, 0, 0] }
  - { id: left, position: [-3, 4, 0] }
  - { id: right, position: [-3, -4, 0] }

mission:
  - takeoff: { height: 8 }
  - formation: { shape: wedge, spacing: 5, to: [42, 0, 8] }
  - land: {} # each on the nearest free ground
  - wait: { seconds: 5 }
  - home: {}
