# Three hundred drones, to be seen from the south.
#   volery show build shows/first-light.yaml -o out/first-light.skyc
version: 1
name: First light
drones: 300

limits: { minDistance: 2, speed: 6, climb: 3, descent: 2, acceleration: 2, ceiling: 150 }
launch: { spacing: 1.5 } # closer than they may fly, so they take off in waves

scenes:
  - name: Curtain
    formation: { grid: { columns: 30, spacing: 3, center: [0, 0, 40] } }
    hold: 14
    motion: { wave: { height: 4, length: 45, period: 8 } }
    lights: { gradient: [navy, deepskyblue, turquoise], sparkle: 0.02 }

  - name: Swallow
    formation: { svg: { file: bird.svg, width: 140, center: [0, 0, 65] } } # in the file's own colours
    hold: 10
    motion: { drift: [0, 0, 8] }

  - name: Globe
    formation: { sphere: { radius: 20, center: [0, 0, 65] } }
    hold: 20
    motion: { turn: 9 }
    lights: { rainbow: { period: 8 }, along: z }

  - name: Heart
    formation: { heart: { count: 90, width: 70, center: [0, 0, 65] } } # the others wait behind it, dark
    hold: 10
    motion: { pulse: { by: 0.05, period: 5 } }
    lights: { color: crimson }

  - name: Title
    formation: { text: { text: VOLERY, count: 220, width: 170, center: [0, 0, 60] } }
    hold: 10
    lights: { color: orange, sweep: { color: white, period: 3 } }
