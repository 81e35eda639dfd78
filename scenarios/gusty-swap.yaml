# Six show drones with real rotors and RTK trade places in a gusting wind. One loses its GPS for a moment.
version: 1
name: Gusty swap
separation: 2

world:
  wind: { mean: [4, 0, 0], gust: 2, scale: 25 } # gusts differ over 25 m, and drift with the wind

vehicleTypes:
  drone:
    kind: multirotor
    model: rigid-body
    airframe: show-drone
    navigation: rtk # the controller flies on the estimate
    trackingError: 0.4 # lower it, and the report says when it was exceeded and what would have been enough
    battery: { endurance: 900 }

vehicles:
  - { id: a, type: drone, position: [-15, -6, 0] }
  - { id: b, type: drone, position: [-15, 0, 0] }
  - { id: c, type: drone, position: [-15, 6, 0] }
  - { id: d, type: drone, position: [15, -6, 0] }
  - { id: e, type: drone, position: [15, 0, 0] }
  - { id: f, type: drone, position: [15, 6, 0] }

mission:
  - rendezvous:
      goals: { a: [15, 6, 8], b: [15, 0, 8], c: [15, -6, 8], d: [-15, 6, 8], e: [-15, 0, 8], f: [-15, -6, 8] }
  - goto:
      goals: { a: [15, 6, 0], b: [15, 0, 0], c: [15, -6, 0], d: [-15, 6, 0], e: [-15, 0, 0], f: [-15, -6, 0] }

events:
  - { at: 8, gpsOutage: b, for: 2 }
