import { describe, expect, test, vi } from "vitest";
import { windField } from "../../planning/world/wind.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { atRest, Trajectory } from "../../shared/trajectory/trajectory.ts";
import { AIRFRAMES, quadrotorOf } from "../../shared/vehicle/airframe.ts";
import { RigidBody } from "../../simulator/physics/rigid-body.ts";
import { GeometricController } from "../../vehicle-agent/control/geometric-controller.ts";
import { RotorMixer } from "../../vehicle-agent/control/rotor-mixer.ts";
import { fly, flySafely } from "../support/flights.ts";
import { DISTURBANCES, rigidBodies, trackingUnder } from "../support/rehearsals.ts";
import { circleSwap, scenarioOf, trips } from "../support/scenarios.ts";
import { apart } from "../support/tracks.ts";

const JAMIESON = quadrotorOf(AIRFRAMES.jamieson);
const WIND = { mean: [4, 0, 0], gust: 2 };

/** Table 2.1 of the thesis: each rotor's metres forward and to the left. */
const LAYOUTS = {
  standard: [
    [0.315, 0],
    [0, 0.315],
    [-0.315, 0],
    [0, -0.315],
  ],
  cross: [
    [0.223, 0.223],
    [-0.223, 0.223],
    [-0.223, -0.223],
    [0.223, -0.223],
  ],
  h: [
    [0.256, 0.183],
    [-0.256, 0.183],
    [-0.256, -0.183],
    [0.256, -0.183],
  ],
};

function wrenchOf(layout, thrusts) {
  const total = (of) => LAYOUTS[layout].reduce((sum, rotor, i) => sum + of(rotor, i) * thrusts[i], 0);
  return [
    total(() => 1),
    total(([, left]) => left),
    total(([forward]) => -forward),
    total((_, i) => (i % 2 ? 1 : -1) * 8.004e-4),
  ];
}

describe.each(Object.keys(LAYOUTS))("the %s layout", (layout) => {
  const airframe = { ...JAMIESON, layout };

  test("gives the thrust and moments that are asked for, and keeps its tilt when it cannot give them all", () => {
    const mixer = new RotorMixer(airframe);
    mixer.mix(30, 0.6, -0.4, 0.002);
    for (const [i, value] of wrenchOf(layout, mixer.thrusts).entries())
      expect(value / [30, 0.6, -0.4, 0.002][i]).toBeCloseTo(1, 2);
    mixer.mix(60, 1, 0.5, 1);
    expect(Math.min(...mixer.thrusts)).toBeGreaterThanOrEqual(-1e-9);
    expect(Math.max(...mixer.thrusts)).toBeLessThanOrEqual(12 + 1e-9);
    expect(wrenchOf(layout, mixer.thrusts).slice(1, 3)).toEqual([expect.closeTo(1, 2), expect.closeTo(0.5, 2)]);
  });

  test("tumbles under uneven thrust as a fine integration of Euler's equations does", () => {
    const thrusts = [11.1, 10.6, 10.9, 10.5];
    const control = vi.spyOn(GeometricController.prototype, "control").mockImplementation(() => undefined);
    const body = new RigidBody({ ...airframe, dragArea: 0 }, atRest([0, 0, 50]), 0);
    body.thrusts.set(thrusts);
    body.rates[2] = 2;
    for (let step = 1; step <= 75; step++) body.advance(step * 0.02, [0, 0, 0]);
    control.mockRestore();

    const [force, ...moment] = wrenchOf(layout, thrusts);
    const inertia = [0.082, 0.0845, 0.1377];
    const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
    const plus = (a, b, weight) => a.map((value, i) => value + weight * b[i]);
    let [position, velocity, rates, rows] = [
      [0, 0, 50],
      [0, 0, 0],
      [0, 0, 2],
      [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
      ],
    ];
    for (let [step, h] = [0, 2e-5]; step < 75_000; step++) {
      const gyroscopic = cross(
        rates,
        rates.map((rate, i) => rate * inertia[i]),
      );
      position = plus(position, velocity, h);
      velocity = plus(
        velocity,
        rows.map((row, i) => (force * row[2]) / 4.34 - (i === 2 ? 9.81 : 0)),
        h,
      );
      rows = rows.map((row) => plus(row, cross(row, rates), h));
      rates = plus(
        rates,
        moment.map((value, i) => (value - gyroscopic[i]) / inertia[i]),
        h,
      );
    }
    expect(apart(position, [0, 0, 50])).toBeGreaterThan(0.3);
    expect(apart(body.position, position)).toBeLessThan(0.02);
    expect(
      apart(
        [...body.axes.slice(6)],
        rows.map((row) => row[2]),
      ),
    ).toBeLessThan(0.01);
  });
});

test.each(Object.keys(DISTURBANCES))("under %s, the observer lowers the RMS error", (name) => {
  const [without, observed] = [false, true].map((hasObserver) => trackingUnder(DISTURBANCES[name](1), { hasObserver }));
  expect(observed.rms).toBeLessThan(without.rms);
  if (name === "wind") expect(observed.peak).toBeLessThan(without.peak / 2);
});

test("it turns to face a way without leaving its place, and falls when its motors stop", () => {
  const body = new RigidBody(quadrotorOf(AIRFRAMES.crazyflie), atRest([0, 0, 5]), 0);
  const run = (seconds) => {
    for (let step = 0; step < 50 * seconds; step++) {
      body.follow(Trajectory.resting([0, 0, 5], 0), body.time);
      body.advance(body.time + 0.02, [2, 0, 0]);
    }
  };
  body.face(3);
  run(4);
  expect([body.yaw, apart(body.position, [0, 0, 5])]).toEqual([expect.closeTo(3, 1), expect.closeTo(0, 2)]);
  body.stopMotors();
  run(1.2);
  expect(body.position[2]).toBe(0);
});

test.each([
  [1, undefined],
  [2, 20],
])("20 rigid bodies swap across a circle in a 4 m/s wind with 2 m/s gusts (seed %i, scale %s)", async (seed, scale) => {
  const swap = circleSwap(20, { seed });
  await flySafely({ ...swap, world: { ...swap.world, wind: { ...WIND, scale } }, vehicleTypes: rigidBodies() });
});

test.each(Object.keys(AIRFRAMES))(
  "a %s that asks for too much is held to what its rotors give, and is told so",
  async (airframe) => {
    const limits = { speed: 40, climb: 20, descent: 20, acceleration: 30, jerk: 300 };
    const there = trips([[0, 0, 0]], [[150, 60, 40]]);
    const mission = [...there.mission, { goto: { goals: { v0: [0, 0, 0] } } }];
    const document = {
      ...there,
      mission,
      world: { wind: { mean: [3, 0, 0] } },
      vehicleTypes: rigidBodies({ airframe, limits, trackingError: 0.4 }),
    };
    const { tracks } = await flySafely(document, {
      warnings: [/cannot give its limits, so plans keep to: speed .*acceleration/],
    });
    expect(tracks.get("v0").at(-1)[2]).toBe(0);
  },
);

test("an airframe that cannot lift itself, or hold against the wind, is refused", () => {
  const hop = trips([[0, 0, 0]], [[9, 0, 5]]);
  expect(() => scenarioOf({ ...hop, vehicleTypes: rigidBodies({ airframe: { mass: 5 } }) })).toThrow(
    /cannot fly: 5 kg/,
  );
  expect(() => scenarioOf({ ...hop, vehicleTypes: rigidBodies(), world: { wind: { mean: [20, 0, 0] } } })).toThrow(
    /wind of up to 20.0 m\/s/,
  );
});

test("the report says when the margin was exceeded, and the margin that it names is enough", async () => {
  const flight = (trackingError) => ({
    ...trips([[0, 0, 5]], [[60, 0, 5]]),
    vehicleTypes: rigidBodies({ airframe: "show-drone", observer: false, trackingError }),
    events: [{ at: 6, wind: [0, 9, 0], for: 3 }],
  });
  const { report } = await fly(flight(0.1));
  const [{ exceededAt, needed }] = report.margins;
  expect(exceededAt).toBeGreaterThan(6);
  expect(exceededAt).toBeLessThan(7.5);
  expect(needed).toBeGreaterThan(0.2);
  expect(report.warnings[0]).toContain(`trackingError: ${needed} would have been enough`);
  await flySafely(flight(needed));
  expect((await fly(flight(needed - 0.02))).report.warnings).toHaveLength(1);
});

test("a battery drains with thrust to the power of 1.5", () => {
  const body = new RigidBody(JAMIESON, atRest([0, 0, 5]), 0);
  for (let step = 1; step <= 300; step++) {
    body.follow(Trajectory.resting([0, 0, 5], 0), body.time);
    body.advance(step * 0.02, [12, 0, 0]);
  }
  expect(body.load).toBeCloseTo((Math.hypot(4.34 * 9.81, 0.5 * 1.225 * 0.101 * 144) / (4.34 * 9.81)) ** 1.5, 3);
});

test("gusts keep to their bound, and are correlated over their length scale", () => {
  const fields = Array.from({ length: 300 }, (_, seed) => windField({ ...WIND, scale: 30 }, seededRandom(seed)));
  const gustsAt = (y) => fields.flatMap((field) => [0, 17, 55].map((time) => field(time, [0, y, 10])[1]));
  const product = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  for (const away of [5, 30, 100])
    expect(
      Math.abs(product(gustsAt(0), gustsAt(away)) / product(gustsAt(0), gustsAt(0)) - Math.exp(-((away / 30) ** 2))),
    ).toBeLessThan(0.1);
  const strongest = Math.max(...fields.map((field) => apart(field(9, [1, 2, 3]), WIND.mean)));
  expect(strongest).toBeGreaterThan(1.6);
  expect(strongest).toBeLessThanOrEqual(2);
});
