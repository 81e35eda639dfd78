# The counts are the largest that fit under the ceiling.
version: 1
drones: 300
scenes:
  - formation: { text: { text: "3", count: 118 } }
  - formation: { text: { text: "2", count: 118 } }
  - formation: { text: { text: "1", count: 71 } }
