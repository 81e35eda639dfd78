import { expect, test } from "vitest";
import { AirspaceIndex } from "../../planning/airspace/airspace-index.ts";
import { SpaceTimeGrid } from "../../planning/airspace/space-time-grid.ts";
import { firstViolation } from "../../planning/world/violation.ts";
import { World } from "../../planning/world/world.ts";
import { AirspaceLedger } from "../../server/airspace/airspace-ledger.ts";
import { add } from "../../shared/geometry/vector.ts";
import { planMove, straightMove } from "../../shared/motion/move.ts";
import { circling } from "../../shared/motion/wing-route.ts";
import { between } from "../../shared/runtime/random.ts";
import { loiterFrom } from "../../shared/trajectory/loiter.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { forSeeds, QUAD_LIMITS, quad, randomPoint, timesBetween } from "../support/motion.ts";
import { box, wall } from "../support/scenarios.ts";
import { distanceToObstacle } from "../support/tracks.ts";

const RULES = { separation: 1.5, clockError: 0.01, landAfter: 15 };
const [A, B] = [
  [0, 0, 10],
  [10, 0, 10],
];
const [a, b] = [quad("a"), quad("b")];

function ledgerWith(world = new World(), fleetSize = 2) {
  const ledger = new AirspaceLedger(world, RULES, fleetSize);
  ledger.declare(a, 0, { flight: Trajectory.resting(A, 0) });
  ledger.declare(b, 0, { flight: Trajectory.resting(B, 0) });
  const ask = (vehicle, number, from, to, { start = 1, now = 0, flying = 0, limits = QUAD_LIMITS } = {}) =>
    ledger.request(
      vehicle,
      { number, flying, completes: 0, trajectory: straightMove(from, to, limits).delayed(start) },
      now,
    );
  return { ledger, ask };
}

function curvedMove(random, reach) {
  const start = {
    position: add(randomPoint(random, reach), [0, 0, 30]),
    velocity: [between(random, -3, 3), between(random, -3, 3), 0],
    acceleration: [0, 0, 0],
  };
  return planMove(start, add(randomPoint(random, reach), [0, 0, 30]), QUAD_LIMITS);
}

test("a refusal names who is in the way, and both error margins count", () => {
  const { ask } = ledgerWith();
  const refusal = ask(a, 1, A, [8.25, 0, 10]);
  expect(refusal.reason).toBe("traffic");
  expect(refusal.conflicts.map(({ claim, distance }) => [claim.occupant.id, distance])).toEqual([
    ["b", expect.closeTo(1.8)],
  ]);
  expect(ask(a, 2, A, [8.15, 0, 10]).granted).toBeDefined();
});

test("both trajectories are held until the vehicle says which it flies", () => {
  const { ledger, ask } = ledgerWith();
  expect(ask(b, 1, B, [10, 20, 10]).granted).toBeDefined();
  expect(ask(a, 1, A, B, { start: 20 }).reason).toBe("traffic");
  expect(ask(a, 2, A, [10, 20, 10], { start: 20 }).reason).toBe("traffic");
  ledger.settle(b, 1, 1);
  expect(ask(a, 3, A, B, { start: 20 }).granted).toBeDefined();
});

test("an unused grant is released, but not by a report that predates it", () => {
  const { ledger, ask } = ledgerWith();
  ask(b, 1, B, [10, 20, 10]);
  ledger.settle(b, 0, 0);
  expect(ledger.reservationsOf(b)).toHaveLength(2);
  ledger.settle(b, 0, 1);
  expect(ledger.reservationsOf(b).map(({ number }) => number)).toEqual([0]);
  expect(ask(b, 1, B, [10, 20, 10])).toBeUndefined();
});

test("a repeated proposal gets the same grant", () => {
  const { ask } = ledgerWith();
  expect(ask(a, 1, A, [0, 9, 10]).granted).toBe(ask(a, 1, A, [0, 9, 10], { now: 0.5 }).granted);
});

test("nothing is granted until every vehicle has declared its trajectory", () => {
  expect(ledgerWith(new World(), 3).ask(a, 1, A, [0, 9, 10]).reason).toBe("not-ready");
});

test("late, detached and too fast proposals are refused", () => {
  const { ask } = ledgerWith();
  expect(ask(a, 1, A, [0, 9, 10], { now: 1 }).reason).toBe("late");
  expect(ask(a, 2, [0, 1, 10], [0, 9, 10]).reason).toBe("unflyable");
  expect(ask(a, 3, A, [0, 90, 10], { limits: { ...QUAD_LIMITS, speed: 5.1 } }).reason).toBe("unflyable");
});

test("the fence, the ceiling and obstacles bind, and only vertical flight passes the floor", () => {
  const { ask } = ledgerWith(
    new World({ fence: box(-20, -20, 20, 20), floor: 5, ceiling: 15, obstacles: [wall(-9, -1, -8, 1)] }),
  );
  expect(ask(a, 1, A, [0, 19.7, 10]).reason).toBe("fence");
  expect(ask(a, 2, A, [0, 0, 14.9]).reason).toBe("fence");
  expect(ask(a, 3, A, [-15, 0, 10]).reason).toBe("obstacle");
  expect(ask(a, 4, A, [0, 1, 0]).reason).toBe("fence");
  expect(ask(a, 5, A, [0, 0, -1]).reason).toBe("fence");
  expect(ask(a, 6, A, [0, 0, 0]).granted).toBeDefined();
});

test("a silent vehicle's hover stays reserved until its lost-link landing ends, and its landing spot for ever", () => {
  const { ledger, ask } = ledgerWith();
  const { landing } = ask(b, 1, B, B).granted;
  ledger.settle(b, 1, 1);
  expect(landing.start).toBeGreaterThan(RULES.landAfter);
  expect(landing.endPosition).toEqual([10, 0, expect.closeTo(0)]);
  const later = (now) => {
    ledger.expire(now);
    return { now, start: now + 1 };
  };
  expect(ask(a, 1, A, B, later(landing.end)).reason).toBe("traffic");
  expect(ask(a, 2, A, [9, 0, 1], later(landing.end + 1)).reason).toBe("traffic");
  expect(ask(a, 3, A, B, later(landing.end + 1)).granted).toBeDefined();
});

test("a landing steps aside for a vehicle underneath", () => {
  const { ledger, ask } = ledgerWith();
  ledger.declare(a, 0, { flight: Trajectory.resting([10, 0, 4], 0) });
  const { landing } = ask(b, 1, B, B).granted;
  expect(firstConflict(landing, Trajectory.resting([10, 0, 4], 0), 1.8)).toBeUndefined();
  expect(landing.tail.kind).toBe("ground");
});

test("the index finds exactly the conflicts that proving every pair finds", () => {
  let conflicts = 0;
  forSeeds(30, (random) => {
    const index = new AirspaceIndex(1.5);
    const make = () =>
      (random() < 0.15
        ? circling(loiterFrom(add(randomPoint(random, 10), [0, 0, 30]), 0, 4, 6), 0)
        : curvedMove(random, 10)
      ).delayed(between(random, 0, 5));
    const claims = Array.from({ length: 30 }, (_, i) => index.add(quad(`v${i}`), make()));
    for (const claim of claims.splice(0, 5)) index.remove(claim);
    const probe = make();
    const expected = claims.filter(({ trajectory }) => firstConflict(probe, trajectory, 1.8) !== undefined);
    expect(new Set(index.conflicts(a, probe, { limit: 99 }).map(({ claim }) => claim))).toEqual(new Set(expected));
    conflicts += expected.length;
  });
  expect(conflicts).toBeGreaterThan(20);
});

test("the proof of clearance agrees with dense sampling", () => {
  forSeeds(200, (random, seed) => {
    const [x, y] = randomPoint(random, 8);
    const obstacle = [
      wall(x, y, x + 3, y + 0.1),
      { type: "cylinder", center: [x, y], radius: 1, height: 30 },
      { type: "sphere", center: [x, y, 30], radius: 2 },
    ][seed % 3];
    const move = curvedMove(random, 10);
    const least = Math.max(
      0,
      Math.min(...timesBetween(0, move.end, 2000).map((time) => distanceToObstacle(move.positionAt(time), obstacle))),
    );
    const check = (clearance) => firstViolation(new World({ obstacles: [obstacle] }), move, { clearance, margin: 0 });
    expect(check(least + 1e-6)?.reason).toBe("obstacle");
    // The rim of a roof counts as square.
    if (least > 0.05) expect(check(least / Math.SQRT2 - 0.01)).toBeUndefined();
  });
});

test("the grid finds the boxes that brute force does, as they come and go", () => {
  forSeeds(20, (random) => {
    const pick = (options) => options[Math.floor(random() * options.length)];
    const randomBox = () => {
      const [minX, minY, minZ] = [0, 0, 0].map(() => 100 * random() - 50 + pick([0, 0, 0, 24 * 2 ** 15]));
      const from = 1.8e9 + pick([40 * random(), 3.5 * Math.floor(10 * random())]);
      return {
        minX,
        minY,
        minZ,
        maxX: minX + pick([0, 5, 30, 60, 5000, Number.NaN]),
        maxY: minY + pick([0, 30, 60, 700]),
        maxZ: minZ + pick([0, 9, 40, 57, 60, 200]),
        from,
        until: from + pick([0, 3 * random(), 3.5, 20, Infinity]),
      };
    };
    const grid = new SpaceTimeGrid();
    const boxes = Array.from({ length: 120 }, randomBox);
    const ids = new Map(boxes.map((box) => [box, grid.insert(box, box)]));
    for (; boxes.length > 0; grid.remove(ids.get(boxes.pop()))) {
      if (random() < 0.5) {
        boxes.unshift(randomBox());
        ids.set(boxes[0], grid.insert(boxes[0], boxes[0]));
      }
      const query = randomBox();
      const overlaps = (box) =>
        [
          ["minX", "maxX"],
          ["minY", "maxY"],
          ["minZ", "maxZ"],
          ["from", "until"],
        ].every(([low, high]) => !(box[low] > query[high] || box[high] < query[low]));
      expect(
        grid
          .search(query)
          .map((id) => boxes.indexOf(grid.ownerOf(id)))
          .sort((a, b) => a - b),
      ).toEqual([...boxes.keys()].filter((i) => overlaps(boxes[i])));
    }
  });
});
