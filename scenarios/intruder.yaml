# Something flies straight at a hovering vehicle, which sees it coming, steps aside and goes back.
version: 1
name: Intruder

vehicleTypes:
  watcher: { kind: multirotor, sensor: { range: 30, fov: 360 } }

vehicles:
  - { id: a, type: watcher, position: [0, 0, 10] }
  - { id: b, type: watcher, position: [0, 4, 10] }

mission:
  - waypoints: { routes: { a: [{ at: [0, 0, 10], hold: 25 }] } }

events:
  - { at: 2, intruder: { from: [50, 0, 10], to: [-50, 0, 10], speed: 6, radius: 0.5 } }
