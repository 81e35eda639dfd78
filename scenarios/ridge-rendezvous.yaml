# Three fixed-wings, at different distances and facing different ways, pass their goals at the same moment.
version: 1
name: Ridge rendezvous
separation: 10

world:
  fence: { polygon: [[-200, -300], [1500, -300], [1500, 900], [-200, 900]], floor: 40, ceiling: 120 }
  obstacles:
    - { type: prism, polygon: [[500, 150], [640, 110], [760, 380], [700, 560], [560, 480]], height: 300 }
  threats: [[950, 60]] # routes keep away from these, at a cost
  threatRadius: 80 # this close to a threat, a metre of flight costs two

vehicles: # fixed-wings start in flight, and circle until they have a route
  - { id: north, type: fixed-wing, position: [0, 700, 80], heading: 270 }
  - { id: middle, type: fixed-wing, position: [0, 300, 80], heading: 90 }
  - { id: south, type: fixed-wing, position: [600, -100, 60], heading: 0 }

mission:
  - rendezvous:
      goals: { north: [1300, 500, 80], middle: [1300, 300, 80], south: [1300, 100, 80] }
