version: 1
drones: 200
limits: { downwash: 2 }
scenes: [{ formation: { sphere: {} }, hold: 70 }]
