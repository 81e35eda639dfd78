import { expect, test } from "vitest";
import { checkShow } from "../../index.ts";
import { between } from "../../shared/runtime/random.ts";
import { trajectoryOf } from "../../shared/show/keyframes.ts";
import { TimeSlice } from "../../show/check/time-slice.ts";
import { forSeeds, timesBetween } from "../support/motion.ts";
import { box } from "../support/scenarios.ts";
import { sampledClosest, showOf } from "../support/shows.ts";
import { apart } from "../support/tracks.ts";

const line = (from, to, start = 0, end = 10) => [
  [start, from],
  [end, to],
];
const kindsIn = (show, limits) => checkShow(show, limits).violations.map(({ kind }) => kind);

function tangle(random, count, size) {
  const point = () => [between(random, 0, size), between(random, 0, size), between(random, 20, 20 + size)];
  return showOf(
    Array.from({ length: count }, () => {
      let [time, here] = [between(random, 0, 1), point()];
      const near = () => here.map((value) => value + between(random, -3, 3));
      return Array.from({ length: 1 + Math.floor(5 * random()) }, () => {
        [time, here] = [time + between(random, 0.2, 1.5), near()];
        return [time, here, Array.from({ length: [0, 1, 2, 6][Math.floor(4 * random())] }, near)];
      });
    }),
  );
}

test("two drones that pass 0.2 m apart between 10 Hz samples are caught", () => {
  const show = showOf([line([-105, 0, 10], [95, 0, 10], 0, 2), line([105, 0.2, 10], [-95, 0.2, 10], 0, 2)]);
  expect(sampledClosest(show, timesBetween(0, 2, 20))).toBeGreaterThan(9);
  expect(checkShow(show, { minDistance: 1 })).toMatchObject({
    ok: false,
    minDistance: { distance: expect.closeTo(0.2, 6), time: expect.closeTo(1.05, 4), drones: ["d0", "d1"] },
    violations: [{ kind: "distance", limit: 1 }],
  });
});

test("the proof finds the closest pair, and every pair, that dense sampling does", () => {
  forSeeds(24, (random, seed) => {
    const show = seed % 8 ? tangle(random, 2 + (seed % 9), [8, 60][seed % 2]) : tangle(random, 110, 40);
    const { minDistance, violations, duration } = checkShow(show, { minDistance: 2 });
    const times = timesBetween(0, duration, seed % 8 ? 3000 : 200);
    expect(minDistance.distance).toBeLessThan(sampledClosest(show, times) + 1e-6);
    const gapAt = ({ drones, time }) =>
      apart(...drones.map((name) => show.drones[name.slice(1)].trajectory.positionAt(time)));
    expect(gapAt(minDistance)).toBeCloseTo(minDistance.distance, 6);
    for (const violation of violations) expect(gapAt(violation)).toBeCloseTo(violation.value, 6);

    const tracks = show.drones.map(({ trajectory }) => times.map((time) => trajectory.positionAt(time)));
    const missed = tracks.flatMap((own, a) =>
      tracks.slice(0, a).flatMap((other, b) => {
        const runs = violations.filter(({ drones }) => drones.join() === `d${b},d${a}`);
        return times.filter(
          (time, k) =>
            apart(own[k], other[k]) < 1.999 && !runs.some(({ from, until }) => from <= time && time <= until),
        );
      }),
    );
    expect(missed).toEqual([]);
  });
});

test("speeds and heights are the peaks that differences of dense samples give", () => {
  forSeeds(15, (random) => {
    const show = tangle(random, 2, 10);
    const report = checkShow(show);
    const step = report.duration / 20_000;
    const tracks = show.drones.map(({ trajectory }) =>
      timesBetween(0, report.duration, 20_000).map((time) => trajectory.positionAt(time)),
    );
    const most = (of) =>
      Math.max(...tracks.map((track) => Math.max(...track.slice(1).map((point, k) => of(point, track[k])))));
    for (const [proved, sampled] of [
      [report.maxAltitude, most((point) => point[2])],
      [report.maxSpeedXY, most((a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) / step)],
      [report.maxSpeedZ, most((a, b) => Math.abs(a[2] - b[2]) / step)],
    ]) {
      expect(proved).toBeGreaterThan(sampled - 1e-3);
      expect(proved).toBeLessThan(1.02 * sampled + 1e-3);
    }
  });
});

test("each limit is checked separately, and a violation that spans many pieces is one entry", () => {
  const frames = timesBetween(0, 10, 40).map((time) => [time, [4 * time, 0, 20 - Math.abs(2 * time - 10)]]);
  const show = showOf([frames]);
  expect(kindsIn(show, { speed: 4, climb: 2, descent: 2, ceiling: 20 })).toEqual([]);
  for (const kind of ["speed", "climb", "descent", "ceiling"]) expect(kindsIn(show, { [kind]: 1.9 })).toEqual([kind]);
  expect(checkShow(show, { verticalAcceleration: 5 }).violations).toMatchObject([
    { kind: "vertical-acceleration", time: 5, value: 16 },
  ]);
  expect(kindsIn({ ...show, limits: { speed: 3 } })).toEqual(["speed"]);
  expect(kindsIn({ ...show, limits: { speed: 3 } }, { speed: 5 })).toEqual([]);
});

test("a curve that bulges through the fence, or crosses a zone, is caught though its ends are clear", () => {
  const bulge = (reach) => [
    [0, [0, 0, 5]],
    [10, [20, 0, 5], [[10, 2 * reach, 5]]],
  ];
  const fence = [{ isInclusion: true, points: box(-1, -1, 21, 5) }];
  expect(kindsIn(showOf([bulge(4.99)], { fence }))).toEqual([]);
  expect(checkShow(showOf([bulge(5.1)], { fence })).violations).toMatchObject([
    { kind: "fence", value: expect.closeTo(0.1, 2) },
  ]);
  expect(
    kindsIn(showOf([line([0, 0, 5], [20, 0, 5])], { fence: [{ isInclusion: false, points: box(7, -1, 7.1, 1) }] })),
  ).toEqual(["fence"]);
});

test("the ground distance applies in place of the air distance only while a drone stays over its pad", () => {
  const rising = (x, start, top) => line([x, 0, 0], [x, 0, top], start, start + 5);
  expect(checkShow(showOf([rising(0, 0, 10), rising(1, 5, 5)]), { minDistance: 3 })).toMatchObject({
    ok: true,
    groundDistance: { distance: 1 },
    minDistance: { distance: expect.closeTo(Math.hypot(1, 5)) },
  });
  expect(kindsIn(showOf([rising(0, 0, 10), rising(1, 0, 5)]), { minDistance: 3 })).toContain("distance");
  expect(kindsIn(showOf([rising(0, 0, 10), rising(0.2, 5, 5)]), { minDistance: 3 })).toEqual(["ground-distance"]);
  expect(kindsIn(showOf([line([-9, 0, 0], [9, 0, 2]), rising(0, 20, 5)]), { minDistance: 3 })).toEqual(["distance"]);
  expect(kindsIn(showOf([[[0, [0, 0, 30]]], [[0, [1, 0, 30]]]]))).toEqual(["distance"]);
});

test("a raised pad counts as ground where the show names it, however its height was rounded", () => {
  const show = showOf([line([0, 0, 2.005], [0, 0, 12], 0, 5), line([1, 0, 1], [1, 0, 5], 5, 10)]);
  expect(kindsIn(show, { minDistance: 3 })).toEqual(["distance"]);
  for (const [i, home] of [
    [0, 0, 2.004999],
    [1, 0, 1],
  ].entries())
    show.drones[i].home = home;
  expect(kindsIn(show, { minDistance: 3 })).toEqual([]);
});

test("rotor thrust matches the closed form for a level circle, and fails a vehicle that is too weak", () => {
  const [radius, rate, airframe] = [10, 0.6, { mass: 2, arm: 0.2, inertia: 0.5, maxThrust: 20 }];
  // It spirals out so slowly that the peak is that of the steady circle.
  const frames = timesBetween(0, 120, 2400).map((time) => {
    const size = radius * Math.sin((Math.PI * time) / 120) ** 2;
    return [time, [size * Math.cos(rate * time), size * Math.sin(rate * time), 10]];
  });
  const tilt = Math.atan2(radius * rate ** 2, 9.81);
  const tilting = (airframe.inertia * rate ** 2 * Math.sin(tilt) * Math.cos(tilt)) / (2 * airframe.arm);
  const most = (airframe.mass * 9.81) / Math.cos(tilt) / 4 + tilting;
  const report = checkShow(showOf([frames]), {}, airframe);
  expect(report.ok).toBe(true);
  expect(Math.abs(report.thrust.most - most)).toBeLessThan(0.01);
  const { violations } = checkShow(showOf([frames]), {}, { ...airframe, maxThrust: most - 0.05 });
  expect(violations).toMatchObject([{ kind: "thrust", time: expect.closeTo(60, -0.5) }]);
});

test("a slice of time visits every pair that comes within reach, and never overestimates its distance", () => {
  forSeeds(10, (random) => {
    const point = () => [0, 0, 0].map(() => 25 * random());
    const trajectories = Array.from({ length: 30 }, () =>
      trajectoryOf([
        [0, point(), []],
        [1 + 2 * random(), point(), [point(), point()]],
        [5, point(), [point(), point()]],
      ]),
    );
    const slice = new TimeSlice(trajectories);
    for (let from = 0; from < 5; from += 0.5) {
      slice.moveTo(from, from + 0.5);
      const bounds = new Map();
      slice.forEachNearPair(5, (a, b, bound) => bounds.set(`${a} ${b}`, bound));
      const tracks = trajectories.map((one) => Array.from({ length: 21 }, (_, k) => one.positionAt(from + k / 40)));
      const missed = tracks.flatMap((track, a) =>
        tracks.filter(
          (other, b) =>
            b > a &&
            track.some(
              (at, k) => Math.hypot(...at.map((x, i) => x - other[k][i])) < (bounds.get(`${a} ${b}`) ?? 5) - 1e-9,
            ),
        ),
      );
      expect(missed).toHaveLength(0);
      expect(bounds.size).toBeGreaterThan(0);
    }
  });
});

/** One drone that takes off, visits these heights ten seconds apart, and lands. */
const visiting = (heights, more) => showOf([[0, ...heights, 0].map((z, k) => [10 * k, [0, 0, z]])], more);

test("a path under the ground fails, unless the pads are down there too", () => {
  expect(checkShow(visiting([20, -150, 20])).violations).toMatchObject([
    { kind: "ground", time: 20, value: -150, limit: 0 },
  ]);
  expect(kindsIn(showOf([line([0, 0, -150], [9, 0, -150])]))).toEqual(["ground"]);
  expect(kindsIn(showOf([line([0, 0, -150], [9, 0, -150])]), { ground: -150 })).toEqual([]);
  expect(checkShow(showOf([line([0, 0, -3], [0, 0, 9])]))).toMatchObject({ ok: true, minAltitude: -3 });
});

test("the floor holds during the scenes, or else between the climb and the descent", () => {
  expect(kindsIn(visiting([20, 12, 20]), { floor: 10 })).toEqual([]);
  expect(checkShow(visiting([20, 7, 20]), { floor: 10 }).violations).toMatchObject([
    { kind: "floor", time: 20, value: 7 },
  ]);
  expect(kindsIn(visiting([8]), { floor: 10 })).toEqual(["floor"]);
  expect(kindsIn(visiting([8, 20, 20]), { floor: 10 })).toEqual([]);
  expect(kindsIn(visiting([8, 20, 20], { scenes: [10, 30] }), { floor: 10 })).toEqual(["floor"]);
});

test("the landing speed is the fastest descent in the last metre", () => {
  const landing = (height, seconds) =>
    showOf([
      [
        [0, [0, 0, 20]],
        [5, [0, 0, height]],
        [5 + seconds, [0, 0, 0]],
      ],
    ]);
  expect(checkShow(landing(1.1, 2), { landingSpeed: 0.7 })).toMatchObject({
    ok: true,
    maxLandingSpeed: expect.closeTo(0.55),
  });
  expect(checkShow(landing(0.9, 2), { landingSpeed: 0.7 }).violations).toMatchObject([
    { kind: "landing-speed", value: expect.closeTo(3.82) },
  ]);
});

test("jerk is exact on a curve, and is estimated from samples and at a step in acceleration", () => {
  // x = 5 sin³(t / 2) starts and ends at rest.
  const xAt = (time) => 5 * Math.sin(time / 2) ** 3;
  const peak = Math.max(
    ...timesBetween(0, 2 * Math.PI, 999).map(
      (t) => Math.abs(xAt(t + 0.03) - 3 * xAt(t + 0.02) + 3 * xAt(t + 0.01) - xAt(t)) / 1e-6,
    ),
  );
  const sampled = showOf([timesBetween(0, 2 * Math.PI, 25).map((time) => [time, [xAt(time), 0, 9]])]);
  expect(checkShow(sampled, { jerk: 9 }).maxJerk / peak).toBeCloseTo(1, 0.8);
  // This cubic has a jerk of 12 × 8 / 4³, and starts with a step of 3 m/s².
  const eased = showOf([
    [
      [0, [0, 0, 9]],
      [
        4,
        [8, 0, 9],
        [
          [0, 0, 9],
          [8, 0, 9],
        ],
      ],
    ],
  ]);
  expect(checkShow(eased, { jerk: 2 }).violations).toMatchObject([{ kind: "jerk", time: expect.toBeOneOf([0, 4]) }]);
  expect(checkShow(eased).maxJerk).toBeUndefined();
});

test("a yaw rate above the limit is one violation for as long as it lasts", () => {
  const show = visiting([20]);
  show.drones[0].yaw = [
    [0, 0],
    [2, 40],
    [3, 140],
    [4, 60],
    [9, 0],
  ];
  expect(checkShow(show, { yawRate: 45 })).toMatchObject({
    maxYawRate: 100,
    violations: [{ kind: "yaw-rate", time: 2, value: 100, from: 2, until: 4 }],
  });
});
