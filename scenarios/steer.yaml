# An operator flies a formation by velocity. The second command would leave the fence, so it is cut short.
# In the console, the keyboard takes over from the script. So does POST /api/v1/steer.
version: 1
name: Steer

world:
  fence: { polygon: [[-20, -20], [80, -20], [80, 40], [-20, 40]], floor: 2, ceiling: 20 }

vehicles:
  - { id: a, position: [0, 0, 0] }
  - { id: b, position: [0, 3, 0] }
  - { id: c, position: [0, 6, 0] }

mission:
  - formation: { shape: wedge, to: [10, 0, 8] }
  - steer:
      duration: 120 # seconds for which live commands are taken
      commands: # east, north and up, in m/s
        - { velocity: [4, 0, 0], for: 8 }
        - { velocity: [0, 4, 0.2], for: 20 }
        - { velocity: [-3, -2, 0], for: 6 }
