import { planAxis } from "../dist/index.js";
import { Router } from "../dist/server/routes/router.js";
import { World } from "../dist/server/world/world.js";
import { between, seededRandom } from "../dist/shared/runtime/random.js";
import { box, octagons } from "../test/support/scenarios.ts";
import { median, milliseconds, row } from "./measure.ts";

/** From the bare obstacles to a trimmed route across the field: nothing is kept between fields. */
export function voronoi() {
  const times = Array.from({ length: 41 }, (_, seed) => {
    const obstacles = octagons(seededRandom(seed), 200, 2000);
    return milliseconds(() => {
      const router = new Router(new World({ obstacles, fence: box(-50, -50, 2050, 2050) }), seededRandom(seed));
      const [route] = router.routes({ from: [0, 300, 50], to: [2000, 1700, 50], berth: { clearance: 5, margin: 1 } });
      if (route?.method !== "voronoi") throw new Error(`Field ${seed} was not crossed on the Voronoi graph.`);
    });
  });
  const [first, ...rest] = times;
  const measured = `median ${median(rest).toFixed(1)} ms, slowest ${Math.max(...rest).toFixed(1)} ms, first call ${first.toFixed(0)} ms`;
  return [row("Voronoi route among 200 octagons", measured, "under 50 ms", Math.max(...rest) < 50)];
}

export function axisMoves() {
  const random = seededRandom(1);
  const limits = { minVelocity: -2, maxVelocity: 3, minAcceleration: -1, maxAcceleration: 1, maxJerk: 5 };
  const starts = Array.from({ length: 200_000 }, () => ({
    position: between(random, -15, 15),
    velocity: between(random, -2, 3),
    acceleration: between(random, -1, 1),
  }));
  const time = milliseconds(() => starts.map((start) => planAxis(start, 0, limits).duration));
  return [row("planAxis", `${((1000 * time) / starts.length).toFixed(1)} µs a move`)];
}
