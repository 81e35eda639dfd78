import { describe, expect, test } from "vitest";
import { contains } from "../../shared/geometry/polygon.ts";
import { proveDesign } from "../../show/build-show.ts";
import { loadDesign, readDesign } from "../../show/design/load-design.ts";
import { Bottleneck } from "../../show/transitions/bottleneck.ts";
import { forSeeds } from "../support/motion.ts";
import { awkwardDesign, tightDesign } from "../support/show-designs.ts";
import {
  bottleneckBound,
  boxFlown,
  breaches,
  excursion,
  forEachSample,
  measure,
  openSkyc,
} from "../support/show-judge.ts";
import { apart } from "../support/tracks.ts";

const prove = (design) => proveDesign(readDesign(JSON.stringify({ version: 1, ...design }), "d.json", undefined));

function opened({ report, bytes }) {
  expect(report.problems).toEqual([]);
  return { ...openSkyc(bytes), report, moves: report.schedule.scenes.map(({ move }) => move) };
}

const build = (design) => opened(prove(design));
const buildFile = (name) => opened(proveDesign(loadDesign(`test/show/designs/${name}.yaml`)));
const speedsAt = (show, time) => {
  const before = show.at(time - 0.01);
  return show.at(time + 0.01).map((at, i) => apart(at, before[i]) / 0.02);
};
const wall = (center, more = {}) => ({ formation: { grid: { center } }, hold: 1, ...more });
const ball = (center, more = {}) => ({ formation: { sphere: { center } }, hold: 1, ...more });

test("the bound is that of a search over every trip", () => {
  const limits = { speed: 6, climb: 3, descent: 2, acceleration: 2, jerk: 4 };
  forSeeds(20, (random, seed) => {
    const cloud = (height) =>
      Array.from({ length: 5 * seed + 3 }, () => [150 * random(), 90 * random(), height * random()]);
    const [from, to] = [cloud(12), cloud(seed)];
    const { bound, matching } = new Bottleneck(from, to, limits).solve([...from.keys()]);
    expect(bound / bottleneckBound(from, to)).toBeCloseTo(1, 2);
    expect(new Set(matching).size).toBe(from.length);
  });
});

test.each([1, 2, 3, 4, 5, 6])(
  "tight design %i is quick, stays close to its figures, and ends on its own pads",
  (seed) => {
    const design = tightDesign(seed, 100);
    const show = build(design);
    const worst = measure(show);
    expect(breaches(worst, design.limits)).toEqual([]);
    expect(worst.strays).toBe(0);
    expect(worst.landingSpeed).toBeLessThan(0.7);
    expect(worst.jerk).toBeLessThan(4.05);
    for (const k of [1, 2]) {
      const [from, until] = [show.cues[k - 1] + 1, show.cues[k]];
      const bound = bottleneckBound(show.at(from), show.at(until));
      expect((until - from) / bound).toBeLessThan(1.35);
      expect(show.moves[k].bound / bound).toBeCloseTo(1, 1);
      const [x, y, z] = excursion(show, from, until);
      expect(Math.max(x, z, y - 2)).toBeLessThan(4);
    }
  },
);

test("designs with awkward limits, pads and options all build, and are safe", () => {
  for (let seed = 1; seed <= 24; seed++) {
    const design = awkwardDesign(seed);
    const show = build(design);
    if (design.drones > 30 || show.duration > 300) continue;
    const worst = measure(show, design.limits.downwash);
    expect(breaches(worst, design.limits), `seed ${seed}`).toEqual([]);
    if (design.launch.return === "own") expect(worst.strays).toBe(0);
  }
});

test("a 3 becomes a 2 in little more than its bound of 6 s, in the plane of the figures", () => {
  const show = buildFile("countdown");
  expect(show.moves[1].bound).toBeCloseTo(6.1, 1);
  expect(show.cues[1] - show.cues[0] - 1).toBeLessThan(7.5);
  expect(Math.max(...excursion(show, show.cues[0], show.cues[1]))).toBeLessThan(3);
});

test("a ceiling just over the figures, and an indoor one, are kept", () => {
  expect(buildFile("low-ceiling").report.maxAltitude).toBeLessThan(75);
  expect(measure(buildFile("indoor"))).toMatchObject({ top: expect.closeTo(1.5, 1), strays: 0 });
  const limits = { minDistance: 0.5, speed: 1, climb: 0.5, descent: 0.5, ceiling: 3 };
  const scenes = [{ formation: { sphere: {} } }, { formation: { circle: { flat: true } } }];
  expect(breaches(measure(build({ drones: 20, limits, scenes })), limits)).toEqual([]);
});

test.each([
  [
    "a slab too thin to pass in",
    [
      [-46, -0.1],
      [46, -0.1],
      [46, 0.1],
      [-46, 0.1],
    ],
    [0, 0, 20],
    [10, 0, 30],
  ],
  [
    "an L",
    [
      [-50, -20],
      [120, -20],
      [120, 20],
      [20, 20],
      [20, 120],
      [-50, 120],
    ],
    [100, 0, 20],
    [0, 100, 20],
  ],
  [
    "a U",
    [
      [-50, -20],
      [50, -20],
      [50, 90],
      [9, 90],
      [9, 20],
      [-9, 20],
      [-9, 90],
      [-50, 90],
    ],
    [30, 80, 20],
    [-30, 80, 20],
  ],
])("drones keep inside a fence that is %s, and above the floor", (_name, fence, first, second) => {
  const limits = { fence, floor: 14.4 };
  const scenes = [
    wall(first),
    { formation: { heart: { center: second.with(2, 32), count: 24 } }, hold: 1 },
    wall(first),
  ];
  const show = build({ drones: 36, limits, launch: { spacing: 2.5, columns: 36 }, scenes });
  let outside = 0;
  forEachSample(show, 0, show.duration, (points) => {
    outside += points.filter((point) => !contains(fence, point)).length;
  });
  expect(outside).toBe(0);
  expect(boxFlown(show, show.cues[0], show.cues[2]).low[2]).toBeGreaterThan(14.399);
  expect(breaches(measure(show), limits)).toEqual([]);
});

test("a longer transition is the same move, flown more slowly", () => {
  const [quick, slow] = [undefined, 30].map((transition) =>
    build({ drones: 60, scenes: [wall([0, 0, 30]), ball([5, 0, 30], { transition })] }),
  );
  expect(slow.cues[1] - slow.cues[0]).toBeCloseTo(31, 3);
  const [early, late] = [quick, slow].map((show) => show.at(0.7 * show.moves[1].start + 0.3 * show.moves[1].end));
  expect(Math.max(...early.map((at, i) => apart(at, late[i])))).toBeLessThan(0.01);
});

describe("dark drones", () => {
  test("wait behind the picture, and do not hold the others up", () => {
    const show = buildFile("dark-drones");
    for (const [k, lit] of [118, 118, 71].entries()) {
      const points = show.at(show.cues[k]);
      expect(points.filter(([, y]) => y === 0)).toHaveLength(lit);
      expect(points.filter(([x, y]) => y !== 0 && y < 4 && Math.abs(x) < 10)).toEqual([]);
    }
    expect(show.cues[1] - show.moves[1].start).toBeLessThan(11);
  });

  test("are refused where the site has no room for them", () => {
    const scenes = [{ formation: { points: [[0, 0, 2]] } }];
    const fence = [
      [-3, -3],
      [3, -3],
      [3, 3],
      [-3, 3],
    ];
    expect(prove({ drones: 4, limits: { ceiling: 4, fence }, scenes }).report.problems).toEqual([
      expect.stringMatching(/no room.*3 dark drones/),
    ]);
    expect(prove({ drones: 4, limits: { ceiling: 4 }, launch: { takeoffHeight: 9 }, scenes }).report.problems).toEqual([
      expect.stringMatching(/take-off reaches 9.0 m/),
    ]);
  });

  test("set off for the figure that needs them next", () => {
    const one = { formation: { points: [[0, 0, 80]] } };
    const show = build({ drones: 30, scenes: [one, wall([0, 0, 70])] });
    expect(show.cues[1] - show.moves[1].start).toBeLessThan(8);
  });
});

describe("staggered and flowing moves", () => {
  test.each([
    ["top", ([, , z]) => -z],
    ["west", ([x]) => x],
    ["center", (at) => apart(at, [0, 0, 30])],
  ])("a figure peels off from its %s", (from, orderOf) => {
    const show = build({
      drones: 64,
      scenes: [wall([0, 0, 30]), ball([0, 30, 35], { stagger: { from, share: 0.5 } })],
    });
    const { start, end } = show.moves[1];
    const starts = show.at(start);
    const leaves = starts.map(() => Infinity);
    forEachSample(show, start, end, (points, time) => {
      for (const [i, at] of points.entries()) if (apart(at, starts[i]) > 0.3) leaves[i] = Math.min(leaves[i], time);
    });
    const inOrder = [...starts.keys()].sort((a, b) => orderOf(starts[a]) - orderOf(starts[b])).map((i) => leaves[i]);
    expect((inOrder.at(-1) - inOrder[0]) / (end - start)).toBeGreaterThan(0.35);
    expect(Math.max(...inOrder.slice(0, 16))).toBeLessThan(Math.min(...inOrder.slice(-16)));
    expect(breaches(measure(show), {})).toEqual([]);
  });

  test.each([[undefined], [20]])(
    "a figure is complete at its cue while the drones fly through it, after %s s",
    (transition) => {
      const through = { formation: { grid: { center: [0, 0, 40], spacing: 2.2 } }, passThrough: true, transition };
      const show = build({ drones: 49, scenes: [ball([-40, 0, 30]), through, ball([40, 0, 30])] });
      const offGrid = (value) => Math.abs(value / 2.2 - Math.round(value / 2.2));
      expect(
        Math.max(...show.at(show.cues[1]).flatMap(([x, y, z]) => [offGrid(x), Math.abs(y), offGrid(z - 40)])),
      ).toBeLessThan(0.01);
      expect(Math.min(...speedsAt(show, show.cues[1]))).toBeGreaterThan(1.5);
      if (transition) expect(show.cues[1] - show.cues[0]).toBeCloseTo(21, 2);
      expect(breaches(measure(show), {})).toEqual([]);
    },
  );
});

describe("take-off and landing", () => {
  const turned = [ball([0, 0, 30], { hold: 22, motion: { turn: 10 } })];

  test.each([3, 1])(
    "from pads %i m apart, drones are straight above them below the take-off height, and never stop",
    (spacing) => {
      const show = build({ drones: 30, launch: { spacing, takeoffHeight: 8, landingSpeed: 0.4 }, scenes: turned });
      const pads = show.at(0);
      const low = { aside: 0, descent: 0 };
      forEachSample(show, 0, show.duration, (points, _time, [, , before]) => {
        for (const [i, [x, y, z]] of points.entries()) {
          if (z > 7.99) continue;
          low.aside = Math.max(low.aside, Math.hypot(x - pads[i][0], y - pads[i][1]));
          low.descent = Math.max(low.descent, (before[i][2] - z) / 0.05);
        }
      });
      expect(low).toEqual({ aside: expect.closeTo(0, 4), descent: expect.closeTo(0.4, 1) });
      const { takeoff, landing } = show.report.schedule;
      expect(Math.min(...speedsAt(show, takeoff.end))).toBeGreaterThan(0.8);
      expect(Math.min(...speedsAt(show, landing.start))).toBeGreaterThan(0.3);
      const worst = measure(show);
      expect(breaches(worst, {})).toEqual([]);
      expect(worst.strays).toBe(0);
    },
  );

  test("with return: any, a figure that has turned comes straight down on other pads", () => {
    const [own, any] = ["own", "any"].map((to) => build({ drones: 80, launch: { return: to }, scenes: turned }));
    expect([measure(own).strays, any.report.schedule.return.to]).toEqual([0, "any"]);
    expect(measure(any).strays).toBeGreaterThan(60);
    expect((own.duration - own.cues[0] - 22) / (any.duration - any.cues[0] - 22)).toBeLessThan(1.5);
  });

  test("where drones cannot pass each other on the way back, the build says so", () => {
    // They change places by turning in a bay, and the low corridor to their pads is too narrow for that.
    const half = [
      [-4, -0.2],
      [20, -0.2],
      [20, -3],
      [26, -3],
    ];
    const fence = [...half, ...half.map(([x, y]) => [x, -y]).reverse()];
    const scenes = [
      {
        formation: {
          points: [
            [21.9, 0, 1],
            [24.1, 0, 1],
          ],
        },
        hold: 22,
        motion: { turn: 10 },
      },
      {
        formation: {
          points: [
            [-1.5, 0, 1],
            [1.5, 0, 1],
          ],
        },
      },
    ];
    const design = { drones: 2, limits: { ceiling: 1.2, fence }, scenes };
    expect(prove(design).report).toMatchObject({
      ok: true,
      notes: [expect.stringMatching(/any pad/)],
      schedule: { return: { to: "any" } },
    });
    expect(prove({ ...design, launch: { return: "own" } }).report.problems).toEqual([
      expect.stringMatching(/launch.return to any/),
    ]);
  });
});

describe("the advice of a refusal builds when it is followed", () => {
  const numberIn = (design, pattern) => Number(pattern.exec(prove(design).report.problems.join(" "))[1]);

  test("for transitions that are too short", () => {
    const scenes = [
      wall([0, 0, 30]),
      ball([9, 0, 30], { passThrough: true, hold: 0 }),
      wall([0, 9, 40]),
      ball([0, 0, 20]),
    ];
    const design = { drones: 50, scenes: scenes.map((scene) => ({ ...scene, transition: 1 })) };
    const advised = prove(design).report.problems.map((problem) => Number(/at least ([\d.]+) s/.exec(problem)[1]));
    const show = build({ ...design, scenes: scenes.map((scene, k) => ({ ...scene, transition: advised[k] })) });
    expect(show.moves.map(({ start, end }) => end - start)).toEqual(advised.map((seconds) => expect.closeTo(seconds)));
  });

  test("for a figure, and for waves of take-off, above the ceiling", () => {
    for (const design of [
      { drones: 50, limits: { ceiling: 25 }, scenes: [wall([0, 0, 30])] },
      { drones: 50, limits: { ceiling: 12 }, scenes: [{ formation: { circle: {} } }] },
      { drones: 50, limits: { ceiling: 25 }, launch: { spacing: 0.5 }, scenes: [ball([0, 0, 15])] },
    ]) {
      const ceiling = numberIn(design, /Raise the ceiling to ([\d.]+) m/);
      const { report } = build({ ...design, limits: { ceiling } });
      expect(ceiling - report.maxAltitude).toBeLessThan(3);
      expect(report.duration).toBeLessThan(200);
    }
  });

  test("for a figure under the floor", () => {
    const design = (height) => ({
      drones: 50,
      limits: { floor: 20 },
      scenes: [{ formation: { grid: { spacing: 3, center: [0, 0, height] } } }],
    });
    const show = build(design(15 + numberIn(design(15), /Raise it by ([\d.]+) m/)));
    expect(boxFlown(show, show.cues[0], show.cues[0]).low[2]).toBeCloseTo(20, 0);
  });

  test("for a motion that is too fast", () => {
    const design = (motion) => ({ drones: 30, scenes: [{ formation: { circle: { radius: 30 } }, hold: 12, motion }] });
    const [problem] = prove(design({ turn: 40 })).report.problems;
    const motion = JSON.parse(/motion: (.*)/.exec(problem)[1]);
    expect(motion.turn).toBeGreaterThan(5);
    expect(build(design(motion)).report.maxSpeedXY).toBeGreaterThan(3);
  });
});

test.each([
  [{ limits: { floor: 130 } }, /limits.floor is above the ceiling/],
  [
    {
      limits: {
        fence: [
          [0, 0],
          [9, 9],
          [9, 0],
          [0, 9],
        ],
      },
    },
    /limits.fence crosses itself/,
  ],
  [{ scenes: [wall([0, 0, 30], { stagger: { from: "top" } })] }, /stagger needs a scene before it/],
  [
    { scenes: [wall([0, 0, 30]), wall([0, 0, 40], { passThrough: true })] },
    /passThrough needs a scene before it and one after/,
  ],
  [{ launch: { return: "home" } }, /launch.return.*own/],
])("bad option %# is refused by its field", (more, cause) =>
  expect(() => prove({ drones: 9, scenes: [wall([0, 0, 30])], ...more })).toThrow(cause),
);

test("the file has every limit, and a camera that faces the figures", () => {
  const fence = [
    [-50, -50],
    [50, -50],
    [0, 80],
  ];
  const limits = { downwash: 1.5, floor: 10, jerk: 5, fence };
  const { report, show, bytes } = prove({
    drones: 20,
    limits,
    launch: { landingSpeed: 0.5 },
    scenes: [wall([4, 0, 30])],
  });
  expect(report.limits).toMatchObject({ downwash: 1.5, floor: 10, jerk: 5, landingSpeed: 0.5, ground: 0 });
  expect(show.fence).toEqual([{ isInclusion: true, points: fence }]);
  expect(buildFile("downwash").report.limits.downwash).toBe(2);

  const [
    {
      position,
      orientation: [w, x, y, z],
    },
  ] = openSkyc(bytes).document.environment.cameras;
  // The camera looks along its own −z.
  const forward = [-2 * (x * z + w * y), -2 * (y * z - w * x), 2 * (x * x + y * y) - 1];
  const range = apart(position, [4, 0, 30]);
  expect(position[1]).toBeLessThan(-30);
  expect(
    apart(
      position.map((value, k) => value + range * forward[k]),
      [4, 0, 30],
    ),
  ).toBeLessThan(0.01);
});
