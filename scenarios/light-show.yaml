# The shipped show, flown by 300 drones over a poor link. `volery run shows/first-light.yaml` flies it with no scenario.
version: 1
name: First light, in wind
separation: 1.1 # holds on the ground too, where the pads are 1.5 m apart
world:
  wind: { mean: [2, 0, 0], gust: 1 }
link: { latency: 0.03, jitter: 0.01, loss: 0.1 }
vehicleTypes:
  show-drone:
    kind: multirotor
    radius: 0.2
    limits: { speed: 7, climb: 3.5, descent: 2.5, acceleration: 3, jerk: 6 } # a little more than the show asks
vehicles: { onPadsOf: ../shows/first-light.yaml, type: show-drone } # named 1 to 300
mission:
  - show: { file: ../shows/first-light.yaml } # a design, or a show in any format
events:
  - { at: 70, linkDown: "42", for: 90 } # it flies on, from its own copy
