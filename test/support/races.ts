// Seeded race courses, for the tests and the benchmarks.
import { between, seededRandom } from "../../shared/runtime/random.ts";

const RACER = {
  kind: "multirotor",
  model: "rigid-body",
  limits: { speed: 30, climb: 15, descent: 15, acceleration: 20, jerk: 200 },
};

/** A lap of tilted gates, each up to 60° off the way that the lap goes there. */
export function lap(seed, count = 5, race = {}, type = {}) {
  const random = seededRandom(seed, "gates");
  const gates = Array.from({ length: count }, (_, i) => {
    const [angle, radius] = [(5.5 * (i + 1)) / (count + 1), 2 * count * between(random, 0.8, 1.2)];
    const yaw = angle + between(random, -1, 1);
    const center = [radius * Math.sin(angle), 2 * count - radius * Math.cos(angle), between(random, 3, 8)];
    return {
      center,
      normal: [Math.cos(yaw), Math.sin(yaw), between(random, -0.5, 0.5)],
      innerRadius: 0.35,
      outerRadius: 1,
      length: 0.5,
    };
  });
  return {
    seed,
    timeLimit: 120,
    vehicleTypes: { multirotor: { ...RACER, ...type } },
    vehicles: [{ id: "v0", position: [0, 0, 3], heading: 90 }],
    mission: [{ race: { gates, to: [-4, 1, 4], ...race } }],
  };
}

/** How far from each gate's axis a track crosses it the right way, in order. Infinity from the first that it misses. */
export function crossingsOf(track, gates) {
  let next = 1;
  return gates.map(({ center, normal, outerRadius }) => {
    const along = (point) => normal.reduce((sum, value, k) => sum + value * (point[k] - center[k]), 0);
    for (; next < track.length; next++) {
      const [a, b] = [track[next - 1], track[next]];
      const share = along(a) / (along(a) - along(b));
      const off = Math.hypot(...center.map((value, k) => a[k] + share * (b[k] - a[k]) - value));
      if (along(a) < 0 && along(b) >= 0 && off < outerRadius) return off;
    }
    return Infinity;
  });
}
