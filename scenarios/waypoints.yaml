# A multirotor passes two points, pauses at a third and lands. A fixed-wing flies a circuit above it.
version: 1
name: Waypoints

vehicles:
  - { id: quad, position: [0, 0, 0] }
  - { id: plane, type: fixed-wing, position: [-200, -150, 60], heading: 90 }

mission:
  - waypoints:
      within: 2 # how near a multirotor passes a point that it does not stop at
      routes:
        quad: [[40, 0, 10], [80, 40, 10], { at: [40, 80, 15], hold: 5 }, [0, 40, 0]]
        plane: [[250, -150, 60], [250, 200, 70], [-200, 200, 60]]
