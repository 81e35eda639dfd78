import { describe, expect, test } from "vitest";
import { isFlyable } from "../../planning/airspace/flyability.ts";
import { firstViolation } from "../../planning/world/violation.ts";
import { World } from "../../planning/world/world.ts";
import { descentFrom } from "../../shared/motion/descent.ts";
import { straightMove } from "../../shared/motion/move.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { flyWayDown } from "../../shared/show/way-down.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { PreparedShow } from "../../show/prepared-show.ts";
import { LegTiming } from "../../show/ways-down/leg-timing.ts";
import { planWaysDown } from "../../show/ways-down/plan-ways-down.ts";
import { forSeeds, timesBetween } from "../support/motion.ts";
import { built } from "../support/shows.ts";
import { apart } from "../support/tracks.ts";

const LIMITS = { speed: 6, climb: 3, descent: 2, acceleration: 2.5, jerk: 5 };
const BOTH = ["land", "home"];
/** Metres by which the planner lets rounding take a pair under the distance. */
const ROUNDING = 2e-6;

const settingOf = (more = {}) => ({
  limits: LIMITS,
  distance: 2,
  lowestCrossing: 2,
  world: new World(),
  clearances: { clearance: 0.45, margin: 0.15 },
  parked: [],
  interval: 3,
  ...more,
});

const randomLimits = (random) => ({
  speed: between(random, 1, 10),
  climb: between(random, 0.5, 4),
  descent: between(random, 0.5, 5),
  acceleration: between(random, 0.7, 5),
  jerk: between(random, 1, 20),
});

function lattice([across, deep, high], gap, [x, y, z]) {
  return Array.from({ length: across * deep * high }, (_, i) => [
    x + gap * ((i % across) - (across - 1) / 2),
    y + gap * ((Math.floor(i / across) % deep) - (deep - 1) / 2),
    z + gap * Math.floor(i / across / deep),
  ]);
}

function padsFor(count, gap, [x, y] = [0, 0]) {
  const side = Math.ceil(Math.sqrt(count));
  return lattice([side, side, 1], gap, [x, y, 0]).slice(0, count);
}

const shuffled = (random, items) =>
  items
    .map((item) => ({ item, key: random() }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);

/** Random points in a box, each at least `gap` from the others. */
function cloud(random, count, gap, reach, [low, high]) {
  const points = [];
  while (points.length < count) {
    const point = [between(random, -reach, reach), between(random, -reach, reach), between(random, low, high)];
    if (points.every((other) => apart(point, other) >= gap)) points.push(point);
  }
  return points;
}

/** A show of one moment. */
const hovering = (points, pads) =>
  points.map((point, i) => ({ flight: Trajectory.resting(point, 0), origin: pads[i] }));

/** The least height at which a trajectory moves sideways. */
function lowestSideways(way) {
  let lowest = Infinity;
  for (let piece = 0; piece < way.pieceCount; piece++) {
    const [a, b] = [way.positionAt(way.times[piece]), way.positionAt(way.times[piece + 1])];
    if (Math.hypot(a[0] - b[0], a[1] - b[1]) > 1e-6) lowest = Math.min(lowest, a[2], b[2]);
  }
  return lowest;
}

/** All that is wrong with the ways from one exit, by provers that the planner does not use. */
function faultsOf(flown, starts, origins, kind, { limits, distance, lowestCrossing, world, clearances, parked }) {
  const faults = [];
  const all = [...flown, ...parked.map((point) => Trajectory.resting(point, 0))];
  for (const [i, way] of flown.entries()) {
    const isDown = starts[i][2] < 1e-3;
    const checks = {
      "starts elsewhere": way.start !== 0 || apart(way.positionAt(0), starts[i]) > 1e-9,
      "does not land": way.tail.kind !== "ground",
      "leaves the ground": isDown && way.end > 0,
      "misses its pad": kind === "home" && !isDown && apart(way.endPosition, origins[i]) > 0.0101,
      "cannot be flown": !isFlyable({ kind: "multirotor", limits }, way),
      "leaves the world": !isDown && firstViolation(world, way, clearances, true),
      "crosses too low": lowestSideways(way) < lowestCrossing - 1e-9,
    };
    for (const [fault, isSo] of Object.entries(checks)) if (isSo) faults.push(`${i} ${fault}`);
    for (let j = i + 1; j < all.length; j++) {
      const time = firstConflict(way, all[j], distance - ROUNDING);
      if (time !== undefined) faults.push(`${i} meets ${j} at ${time}`);
    }
  }
  return faults;
}

/** Plans a show, sends the ways through JSON, and judges each plan. Each exit gets its ways, flown, by kind. */
function judged(drones, setting) {
  const { exits, ways } = JSON.parse(JSON.stringify(planWaysDown(drones, setting)));
  const origins = drones.map(({ origin }) => origin);
  return exits.map(({ time, kinds }, exit) => {
    const starts = drones.map(({ flight }) => flight.positionAt(time));
    const result = { time, kinds, starts, ways };
    for (const kind of kinds) {
      result[kind] = ways.map((way, i) => flyWayDown(way, exit, kind, starts[i]));
      expect(faultsOf(result[kind], starts, origins, kind, setting), `${kind} from ${time} s`).toEqual([]);
    }
    return result;
  });
}

const lastDown = (flown) => Math.max(...flown.map(({ end }) => end));
const firstClimbRate = (flown) => Math.min(...flown.map((way) => way.stateAt(0.2).velocity[2]));

async function flightsOf(design, originOf = (pad) => pad) {
  const prepared = new PreparedShow((await built(design)).show, { limits: LIMITS, floor: 0, lands: true });
  return prepared.pads.map(originOf).map((origin, role) => ({ origin, flight: prepared.flightFrom({ role, origin }) }));
}

test("the planner's bounds on a leg's timing hold for the move that is flown", () => {
  forSeeds(150, (random, seed) => {
    const limits = randomLimits(random);
    const touchdown = seed % 3 ? between(random, 0.3, 1.5) : undefined;
    const timing = new LegTiming(limits, touchdown);
    const length = 60 * random() ** 3 + 1e-3;
    const move = (ramp, to) => [
      ramp,
      straightMove([0, 0, 0], to, limits),
      ramp.moveTime(length),
      ramp.steadyFor(length),
    ];
    const landing = descentFrom([0, 0, length], limits, touchdown);
    for (const [ramp, flown, duration, steady] of [
      move(timing.level, [0.6 * length, 0.8 * length, 0]),
      move(timing.up, [0, 0, length]),
      move(timing.down, [0, 0, -length]),
      [timing.down, landing, timing.landingTime(length), timing.landingSteadyFor(length)],
    ]) {
      expect(duration).toBeCloseTo(flown.end, 5);
      const excesses = timesBetween(0, flown.end, 40).flatMap((time) => {
        const metres = apart(flown.positionAt(time), flown.positionAt(0));
        const latest = metres <= steady ? ramp.atMost(metres) : duration - ramp.atLeast(length - metres);
        return [ramp.atLeast(metres) - time, time - latest, metres - length];
      });
      expect(Math.max(...excesses)).toBeLessThan(1e-4);
    }
  });
});

describe("a figure with no room to spare", () => {
  test.each([
    ["an upright picture", [12, 1, 10]],
    ["a solid lattice", [5, 5, 5]],
    ["a level sheet", [11, 11, 1]],
    ["one column", [1, 1, 40]],
  ])("%s comes down in good time, and the lowest drones descend at once", (_, shape) => {
    forSeeds(1, (random) => {
      const points = lattice(shape, 2, [3, 7, 15]);
      const pads = shuffled(random, padsFor(points.length, 2));
      const [exit] = judged(hovering(points, pads), settingOf());
      expect(exit.kinds).toEqual(BOTH);
      const longest = Math.max(...points.map((point, i) => point[2] / 2 + apart([point[0], point[1], 0], pads[i]) / 6));
      for (const kind of BOTH) {
        expect(firstClimbRate(exit[kind])).toBeLessThan(0);
        expect(lastDown(exit[kind])).toBeLessThan(2 * longest + 60);
      }
    });
  });

  test("a level sheet lands straight down, all at once", () => {
    const points = lattice([6, 6, 1], 2, [0, 0, 20]);
    const [{ land }] = judged(hovering(points, padsFor(36, 2, [40, 0])), settingOf());
    expect(lastDown(land)).toBeCloseTo(descentFrom(points[0], LIMITS).end, 9);
  });

  test.each([0.3, 1.5, 5])("a sheet %f m over other drones' pads climbs as far as it must to go home", (height) => {
    forSeeds(1, (random) => {
      const points = lattice([8, 8, 1], 2, [0, 0, height]);
      const setting = settingOf({ lowestCrossing: 5, touchdown: 0.7 });
      expect(judged(hovering(points, shuffled(random, padsFor(64, 2))), setting)[0].kinds).toEqual(BOTH);
    });
  });
});

test("random clouds that reach the ground have both plans, whatever the limits", () => {
  forSeeds(40, (random, seed) => {
    const distance = between(random, 0.4, 4);
    const points = cloud(random, 40, distance, 2.5 * distance, [0.01, between(random, 3, 12) * distance]);
    const setting = settingOf({
      distance,
      limits: randomLimits(random),
      touchdown: seed % 2 ? between(random, 0.3, 1) : undefined,
      lowestCrossing: distance + (seed % 3 ? 0 : 3),
    });
    const pads = shuffled(random, padsFor(40, distance, [between(random, -10, 10), 0]));
    expect(judged(hovering(points, pads), setting)[0].kinds).toEqual(BOTH);
  });
});

describe("a whole show", () => {
  const design = {
    drones: 30,
    launch: { spacing: 2.6 },
    scenes: [
      { formation: { sphere: {} }, hold: 6, motion: { turn: 10 } },
      { formation: { grid: { spacing: 2.1 } }, hold: 12 },
      { formation: { text: { text: "VI", count: 20 } }, hold: 1 },
    ],
  };

  test("has both plans at every exit, for real vehicles that stand off their pads", async () => {
    const random = seededRandom(1);
    const drones = await flightsOf(design, ([x, y]) => [
      x + between(random, -0.2, 0.2),
      y + between(random, -0.2, 0.2),
      0,
    ]);
    const exits = judged(drones, settingOf({ distance: 1.99, lowestCrossing: 5, touchdown: 0.7 }));
    expect(exits.filter(({ kinds }) => kinds.length < 2).map(({ time }) => time)).toEqual([]);
    expect([exits[0].time, exits.at(-1).time]).toEqual([0, Math.max(...drones.map(({ flight }) => flight.end))]);
    expect(Math.max(...exits.slice(1).map(({ time }, i) => time - exits[i].time))).toBeLessThanOrEqual(3);
    const { ways } = exits[0];
    expect(ways[0].home.filter((way) => way === 0).length).toBeGreaterThanOrEqual(3);
    expect(Math.max(...ways.map((way) => JSON.stringify(way).length))).toBeLessThan(50 * exits.length);
  });

  test("that takes off in waves lacks only the ways home to pads that are taken", async () => {
    const drones = await flightsOf({ ...design, launch: { spacing: 1.5 }, scenes: design.scenes.slice(0, 1) });
    for (const { kinds, starts } of judged(drones, settingOf({ distance: 1.45, lowestCrossing: 1.45, interval: 2 }))) {
      const down = starts.filter(([, , z]) => z < 1e-3);
      const isTaken = drones.some(({ origin }, i) => starts[i][2] >= 1e-3 && down.some((at) => apart(at, origin) < 1));
      expect(kinds).toEqual(isTaken ? ["land"] : BOTH);
    }
  });
});

describe("the world", () => {
  const square = (half) => [
    [-half, -half],
    [half, -half],
    [half, half],
    [-half, half],
  ];
  const kindsIn = (points, pads, more) => judged(hovering(points, pads), settingOf(more))[0].kinds;

  test("a fence with room for little more than the pads, a floor and a ceiling", () => {
    forSeeds(3, (random) => {
      const world = new World({ fence: square(7.6), floor: 6, ceiling: 24 });
      const points = cloud(random, 64, 2, 7, [6.2, 23.8]);
      expect(kindsIn(points, shuffled(random, padsFor(64, 2)), { world })).toEqual(BOTH);
    });
  });

  test("a ceiling so low that not every drone can climb", () => {
    forSeeds(5, (random) => {
      const points = cloud(random, 50, 2, 12, [0.01, 9.8]);
      const world = new World({ ceiling: 10 });
      expect(kindsIn(points, shuffled(random, padsFor(50, 2.2)), { world })).toEqual(BOTH);
    });
  });

  test("a roof under the figure, a mast and a balloon on the way home, and spares on the ground", () => {
    forSeeds(3, (random) => {
      const obstacles = [
        { type: "prism", polygon: square(6), height: 14 },
        { type: "cylinder", center: [22, 0], radius: 4, height: 100 },
        { type: "sphere", center: [14, 9, 12], radius: 3 },
      ];
      const more = { world: new World({ obstacles }), parked: padsFor(9, 2, [0, 10]) };
      expect(kindsIn(lattice([8, 2, 4], 2, [0, 0, 15]), shuffled(random, padsFor(64, 2, [45, 0])), more)).toEqual(BOTH);
    });
  });

  test("a wall that is higher than the figure is flown over", () => {
    const wall = { type: "prism", polygon: square(1).map(([x, y]) => [x + 15, 500 * y]), height: 20 };
    const world = new World({ obstacles: [wall] });
    expect(kindsIn(lattice([3, 3, 2], 2, [0, 0, 10]), padsFor(18, 2, [30, 0]), { world })).toEqual(BOTH);
  });

  test("home is left out if a pad is taken or cannot be reached", () => {
    const [points, pads] = [lattice([2, 1, 2], 2, [0, 0, 10]), padsFor(4, 2, [30, 0])];
    const wall = { type: "prism", polygon: square(1).map(([x, y]) => [x + 15, 60 * y]), height: 1000 };
    expect(kindsIn(points, pads, { world: new World({ fence: square(50), obstacles: [wall] }) })).toEqual(["land"]);
    const [{ kinds, ways }] = judged(hovering(points, pads), settingOf({ parked: [[29, 0, 0]] }));
    expect(kinds).toEqual(["land"]);
    expect(() => flyWayDown(ways[0], 0, "home", points[0])).toThrow(RangeError);
  });

  test.each([1, 10])("nothing is planned for two drones that are already too close, at %i m", (height) => {
    expect(kindsIn(lattice([2, 1, 1], 1.9, [0, 0, height]), padsFor(2, 3, [20, 0]))).toEqual([]);
  });
});
