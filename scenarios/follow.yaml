# Two multirotors escort a boat. They know only where it has been, so they overshoot a little when it turns.
version: 1
name: Follow

vehicles:
  - { id: a, position: [0, 0, 0] }
  - { id: b, position: [0, 5, 0] }

mission:
  - follow:
      target: { path: [[10, 0, 0], [70, 0, 0], [110, 40, 0], [110, 90, 0]], speed: 3 }
      offsets: { a: [0, -4, 10], b: [0, 4, 12] } # east, north and up from the target
