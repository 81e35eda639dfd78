import { expect, test } from "vitest";
import { GridSearch } from "../../shared/search/grid-search.ts";
import { forSeeds } from "../support/motion.ts";

const [WIDTH, HEIGHT] = [14, 9];

/** Bellman–Ford. */
function costsFrom(start, costs) {
  const best = costs.map((_, cell) => (cell === start ? 0 : Infinity));
  for (let changed = true; changed; ) {
    changed = false;
    for (const a of costs.keys()) {
      for (const b of costs.keys()) {
        const [dx, dy] = [(b % WIDTH) - (a % WIDTH), Math.floor(b / WIDTH) - Math.floor(a / WIDTH)];
        if (Math.abs(dx) > 1 || Math.abs(dy) > 1 || costs[a + dx] + costs[a + dy * WIDTH] === Infinity) continue;
        const reached = best[a] + costs[b] * Math.hypot(dx, dy);
        changed ||= reached < best[b] - 1e-12;
        best[b] = Math.min(best[b], reached);
      }
    }
  }
  return best;
}

test("A* finds the least cost, or that there is no path, as brute force does", () => {
  forSeeds(25, (random) => {
    const costs = Array.from({ length: WIDTH * HEIGHT }, (_, cell) =>
      cell > 0 && random() < 0.25 ? Infinity : 1 + Math.floor(random() * 1.3) * 3,
    );
    const search = new GridSearch({ width: WIDTH, height: HEIGHT, costOf: (cell) => costs[cell] });
    const found = [...costs.keys()].map((goal) => search.find(0, goal)?.cost ?? Infinity);
    expect(found).toEqual(costsFrom(0, costs).map((cost) => expect.closeTo(cost, 9)));
  });
});
