# Metres east, north and up. The audience looks north.
version: 1
name: First show
drones: 100

# What the drones can do, and how far apart they must stay. The show is proved against these.
limits: { minDistance: 2, speed: 6, climb: 3, descent: 2, acceleration: 2, ceiling: 120 }
launch: { spacing: 3 } # a grid of pads around the origin

scenes: # each is sized to fit its drones, unless you give a size
  - formation: { sphere: {} }
    hold: 8 # seconds
    motion: { turn: 10 } # degrees a second
    lights: { rainbow: {} }

  - formation: { text: { text: HI, count: 60 } } # the other drones wait behind it, dark
    lights: { color: orange }

  # - formation: { svg: { file: logo.svg } } # outlines, in their own colours
