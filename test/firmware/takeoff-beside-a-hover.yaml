# Copter a takes off 2.5 m from b, which hovers low. An autopilot that lags in its climb sets off sideways into b.
version: 1
vehicleTypes: { q: { kind: multirotor, trackingError: 0.3 } }
vehicles:
  - { id: a, type: q, position: [0, 0, 0] }
  - { id: b, type: q, position: [2.5, 0, 0] }
mission:
  - goto: { goals: { b: [2.5, 0, 2] } }
  - goto: { goals: { a: [12, 0, 8] } }
  - land: {}
