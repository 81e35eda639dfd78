import { readFileSync } from "node:fs";
import { join } from "node:path";
import PF from "pathfinding";
import { Router } from "../dist/planning/routes/router.js";
import { parseMovingAiMap } from "../dist/planning/world/grid-map.js";
import { World } from "../dist/planning/world/world.js";
import { seededRandom } from "../dist/shared/runtime/random.js";
import { GridSearch } from "../dist/shared/search/grid-search.js";
import { JumpSearch } from "../dist/shared/search/jump-search.js";
import { box, octagons } from "../test/support/scenarios.ts";
import { median, milliseconds, reference, row, times } from "./measure.ts";

/** From the bare obstacles to a trimmed route across the field: nothing is kept between fields. */
function crossings(count, fields) {
  const size = 2000 * Math.sqrt(count / 200);
  return Array.from({ length: fields }, (_, seed) => {
    const obstacles = octagons(seededRandom(seed), count, size);
    return milliseconds(() => {
      const router = new Router(
        new World({ obstacles, fence: box(-50, -50, size + 50, size + 50) }),
        seededRandom(seed),
      );
      const [route] = router.routes({
        from: [0, 0.15 * size, 50],
        to: [size, 0.85 * size, 50],
        clearances: { clearance: 5, margin: 1 },
      });
      if (route?.method !== "voronoi") throw new Error(`Field ${seed} was not crossed on the Voronoi graph.`);
    });
  });
}

export function voronoi() {
  const [first, ...rest] = crossings(200, 41);
  const measured = `median ${median(rest).toFixed(1)} ms, slowest ${Math.max(...rest).toFixed(1)} ms, first call ${first.toFixed(0)} ms`;
  // The small fields are timed again, now that everything is compiled.
  const [large, small] = [crossings(2000, 15), crossings(200, 41)].map(median);
  return [
    row("Voronoi route among 200 octagons", measured, "under 50 ms", Math.max(...rest) < 50),
    row("The same among 2,000", `${large.toFixed(0)} ms`, "At most 15 ×", large <= 15 * small, {
      peer: `200: ${small.toFixed(1)} ms`,
      ratio: times(large / small),
    }),
  ];
}

function berlin() {
  const read = (name) => readFileSync(join(reference, "data/maps", name), "utf8");
  const map = parseMovingAiMap(read("Berlin_0_256.map"), "Berlin");
  const queries = read("Berlin_0_256.map.scen")
    .split("\n")
    .map((line) => line.split("\t").slice(4).map(Number))
    .filter((query) => query.length === 5)
    .map(([x0, y0, x1, y1, length]) => ({ start: y0 * map.columns + x0, goal: y1 * map.columns + x1, length }));
  return { name: "Berlin", ...map, queries };
}

/** For when there is no reference data. Its lengths are those of plain A*. */
function madeUpCity() {
  const random = seededRandom(1);
  const whole = (limit) => Math.floor(limit * random());
  const blocked = new Uint8Array(256 * 256);
  for (let building = 0; building < 160; building++) {
    const [x, y, width, depth] = [whole(236), whole(236), 4 + whole(16), 4 + whole(16)];
    for (let line = y; line < y + depth; line++) blocked.fill(1, 256 * line + x, 256 * line + x + width);
  }
  const search = new GridSearch({ width: 256, height: 256, costOf: (cell) => (blocked[cell] ? Infinity : 1) });
  const queries = Array.from({ length: 1000 }, () => [whole(blocked.length), whole(blocked.length)])
    .map(([start, goal]) => ({ start, goal, length: search.find(start, goal)?.cost }))
    .filter(({ length }) => length > 0);
  return { name: "a made-up city", columns: 256, rows: 256, blocked, queries };
}

/** The peer needs a fresh copy of its grid for each search, which is not timed. */
export function gridSearch() {
  const { name, columns, rows, blocked, queries } = reference ? berlin() : madeUpCity();
  let worst = 0;
  const ours = milliseconds(() => {
    const search = new JumpSearch({ width: columns, height: rows, isFree: (cell) => !blocked[cell] });
    for (const { start, goal, length } of queries)
      worst = Math.max(worst, Math.abs(search.find(start, goal).cost - length));
  });
  const own = row(
    `Grid search in ${name}`,
    `${(ours / queries.length).toFixed(3)} ms a query; ${queries.length} lengths within ${worst.toExponential(0)}`,
    "3 ×, all optimal",
  );
  const grid = new PF.Grid(
    Array.from({ length: rows }, (_, line) => [...blocked.subarray(line * columns, (line + 1) * columns)]),
  );
  const finder = new PF.JumpPointFinder({
    diagonalMovement: PF.DiagonalMovement.OnlyWhenNoObstacles,
    heuristic: PF.Heuristic.octile,
  });
  const placeOf = (cell) => [cell % columns, Math.floor(cell / columns)];
  const theirs = queries.reduce((sum, { start, goal }) => {
    const fresh = grid.clone();
    return sum + milliseconds(() => finder.findPath(...placeOf(start), ...placeOf(goal), fresh));
  }, 0);
  return [
    {
      ...own,
      peer: `pathfinding's jump points, ${(theirs / queries.length).toFixed(2)} ms`,
      ratio: times(theirs / ours),
      met: theirs >= 3 * ours && worst < 1e-6,
    },
  ];
}
