# A formation loses its leader, a follower and, for a while, another's link. The report lists each decision.
version: 1
name: Losses
link: { latency: 0.05, jitter: 0.02, loss: 0.05 }

vehicles:
  - { id: a, position: [0, 0, 10] }
  - { id: b, position: [0, 4, 10] }
  - { id: c, position: [0, 8, 10] }
  - { id: d, position: [-4, 0, 10] }
  - { id: e, position: [-4, 4, 10] }
  - { id: f, position: [60, -30, 0] }

mission:
  - formation: { leader: a, shape: wedge, spares: [f], to: [450, 0, 10] }

events:
  - { at: 15, fail: a } # the nearest follower takes the lead, and the spare fills the gap
  - { at: 40, fail: c } # no spare is left, so the others close the gap
  - { at: 60, linkDown: d, for: 12 } # it drops out, and rejoins
  - { at: 70, addNoFlyZone: { polygon: [[340, -15], [370, -15], [370, 25], [340, 25]] } }
