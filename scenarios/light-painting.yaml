# Twelve drones paint a word with light. The report has the long exposure.
version: 1
name: Light painting
link: { latency: 0.05, jitter: 0.02, loss: 0.05 }

vehicles:
  - { id: a, position: [-22, 12, 0] }
  - { id: b, position: [-18, 12, 0] }
  - { id: c, position: [-14, 12, 0] }
  - { id: d, position: [-10, 12, 0] }
  - { id: e, position: [-6, 12, 0] }
  - { id: f, position: [-2, 12, 0] }
  - { id: g, position: [2, 12, 0] }
  - { id: h, position: [6, 12, 0] }
  - { id: i, position: [10, 12, 0] }
  - { id: j, position: [14, 12, 0] }
  - { id: k, position: [18, 12, 0] }
  - { id: l, position: [22, 12, 0] }

mission:
  - draw: { text: Volery, center: [0, 0, 12], height: 10, color: "#ffb347" } # or svg: FILE, or pen: FILE
