// The columns of air that real vehicles hold for take-off and landing, and vehicles that are found too close.
import { expect, test } from "vitest";
import { AirspaceIndex } from "../../planning/airspace/airspace-index.ts";
import { World } from "../../planning/world/world.ts";
import { AirspaceLedger } from "../../server/airspace/airspace-ledger.ts";
import { straightMove } from "../../shared/motion/move.ts";
import { between } from "../../shared/runtime/random.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { forSeeds, QUAD_LIMITS, quad, timesBetween } from "../support/motion.ts";
import { apart } from "../support/tracks.ts";

const RULES = { separation: 1.5, clockError: 0.01, landAfter: 15 };
/** The separation, and two margins. */
const REQUIRED = 1.8;
const real = (id) => ({ ...quad(id), profile: { ground: 0 } });
const move = (from, to, start) => straightMove(from, to, QUAD_LIMITS).delayed(start);

/** What docs/safety.md promises: 3 m of air, from and until so many seconds after the vehicle is to leave or touch the ground. */
const HELD = { "take-off": [-1.5, 11], landing: [-4, 7] };

test.each(["take-off", "landing"])("whatever comes near the column of a %s is a conflict, in either order", (kind) => {
  const outcomes = new Set();
  forSeeds(150, (random) => {
    const draw = (low, high) => between(random, low, high);
    const [pad, top] = [
      [0, 0, 0],
      [0, 0, draw(4, 12)],
    ];
    const flight = kind === "take-off" ? move(pad, top, 20) : move(top, pad, 20);
    const [from, until] = HELD[kind].map((seconds) => seconds + (kind === "take-off" ? flight.start : flight.end));
    const [y, z] = [draw(-3, 3), draw(0.5, 6)];
    const passing = move([-15, y, z], [15, y + draw(-1, 1), z + draw(0, 1)], draw(10, 36));
    const nearest = (times, distanceAt) => Math.min(...times.map(distanceAt));
    const toColumn = (time) => {
      const [east, north, up] = passing.positionAt(time);
      return Math.hypot(east, north, Math.max(0, up - 3));
    };
    const least = Math.min(
      nearest(timesBetween(Math.max(from, passing.start), Math.max(until, passing.start), 600), (time) =>
        time <= until ? toColumn(time) : Infinity,
      ),
      nearest(timesBetween(Math.max(20, passing.start), 60, 1500), (time) =>
        apart(passing.positionAt(time), flight.positionAt(time)),
      ),
    );
    const pair = [
      [real("a"), flight],
      [quad("b"), passing],
    ];
    for (const [first, second] of [pair, pair.toReversed()]) {
      const index = new AirspaceIndex(RULES.separation);
      index.add(...first);
      const conflicts = index.conflicts(...second).length;
      if (conflicts === 0) expect(least).toBeGreaterThanOrEqual(REQUIRED);
      // The column's times are rounded outward by up to a tenth of a second, in which the other flies half a metre.
      else expect(least).toBeLessThan(REQUIRED + 1);
      outcomes.add(conflicts);
    }
  });
  expect([...outcomes].sort()).toEqual([0, 1]);
});

test("two vehicles that are found too close may part, but come no closer", () => {
  const ledger = new AirspaceLedger(new World(), RULES, 2);
  const [a, b] = [quad("a"), quad("b")];
  ledger.declare(a, 0, { flight: Trajectory.resting([0, 0, 10], 0) });
  ledger.declare(b, 0, { flight: Trajectory.resting([1, 0, 10], 0) });
  const ask = (number, to) =>
    ledger.request(a, { number, flying: 0, completes: 0, trajectory: move([0, 0, 10], to, 1) }, 0);
  expect(ask(1, [1, 8, 10]).reason).toBe("traffic");
  expect(ask(2, [-1, 8, 10]).granted).toBeDefined();
});
