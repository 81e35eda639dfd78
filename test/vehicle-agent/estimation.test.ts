import { expect, test } from "vitest";
import { fromEuler, inverse, toEuler, turned } from "../../shared/geometry/quaternion.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { driftAfter } from "../../shared/vehicle/navigation-drift.ts";
import { AttitudeFilter } from "../../vehicle-agent/estimation/attitude-filter.ts";
import { tiltFrom } from "../../vehicle-agent/estimation/wing-estimator.ts";
import { fly, flySafely } from "../support/flights.ts";
import { estimatedFlight, rigidBodies, WITHOUT_GPS } from "../support/rehearsals.ts";
import { scenarioOf, trips } from "../support/scenarios.ts";

const GYROS = { gyroNoise: 0.03, gyroDrift: 0.05 };

test("roll and pitch are recovered from what accelerometers read in any manoeuvre", () => {
  const random = seededRandom(1);
  for (let trial = 0; trial < 200; trial++) {
    const [roll, pitch, yaw, east, north, up] = [0.9, 0.4, 3, 5, 5, 3].map((range) => between(random, -range, range));
    const force = turned(inverse(fromEuler([roll, pitch, yaw])), [east, north, up + 9.81]);
    expect(tiltFrom(force, yaw, [east, north])).toEqual([expect.closeTo(roll, 9), expect.closeTo(pitch, 9)]);
  }
});

test("a late measurement is applied to its own moment, a gyro's bias is learnt, and an outlier is thrown away", () => {
  const filter = new AttitudeFilter(fromEuler([0, 0, 0]), 0, GYROS);
  const yawAt = (time) => 0.3 * time;
  for (let step = 1; step <= 3000; step++) {
    const time = step * 0.02;
    filter.predict(time, 0.02, [0.002, 0, 0.3 + 0.004]);
    if (step % 50 === 5 && step > 50)
      filter.measure(time - 1.1, [step === 2955 ? 1 : 0, 0, yawAt(time - 1.1)], [0.02, 0.02, 0.02]);
  }
  // Taken as current, each measurement would be 19° behind.
  expect(toEuler(filter.attitude)).toEqual([0, 0, yawAt(60) - 6 * Math.PI].map((angle) => expect.closeTo(angle, 2)));
  expect(filter.bias).toEqual([0.002, 0, 0.004].map((bias) => expect.closeTo(bias, 3)));
  expect(filter.rejected).toBe(1);
});

test.each([1, 2, 3])(
  "with the noise of Kingston's table 6.1, roll, pitch and yaw are within his errors (seed %i)",
  (seed) => {
    const { errors, drifts } = estimatedFlight(seed, { meddle: WITHOUT_GPS.position });
    for (const [axis, limit] of [3.25, 2.33, 2.4].entries()) expect(errors[axis]).toBeLessThan(limit);
    expect(errors[0]).toBeGreaterThan(0.3);
    expect(drifts.at(-1)).toBeLessThan(60);
  },
);

test("in an unknown wind, the estimator tells heading from course", () => {
  // The fixed-wing crabs by up to 15°.
  expect(estimatedFlight(1, { wind: [3, -2, 0], seconds: 300 }).errors[2]).toBeLessThan(4);
});

const circuit = (navigation, more = {}) => ({
  vehicleTypes: { wing: { kind: "fixed-wing", navigation } },
  vehicles: [{ id: "a", type: "wing", position: [0, 0, 80] }],
  mission: [
    {
      waypoints: {
        routes: {
          a: [
            [500, 0, 80],
            [500, 500, 100],
            [0, 400, 80],
          ],
        },
      },
    },
  ],
  ...more,
});

test("a fixed-wing flies on its estimate, so its tracking error grows with worse GPS or an outage", async () => {
  const needed = async (document) => (await fly(document)).report.margins[0].needed;
  const [perfect, rtk, plain] = [
    await needed(circuit(undefined)),
    await needed(circuit("rtk")),
    await needed(circuit("plain")),
  ];
  const blind = await needed(circuit("rtk", { timeLimit: 120, events: [{ at: 10, gpsOutage: "a", for: 60 }] }));
  expect(perfect).toBeLessThan(0.3);
  expect(rtk).toBeGreaterThan(perfect);
  expect(rtk).toBeLessThan(1.5);
  expect(plain).toBeGreaterThan(3);
  expect(plain).toBeLessThan(21);
  expect(blind).toBeGreaterThan(5);
});

test.each([
  ["point-mass", "rtk", 0.03],
  ["rigid-body", "rtk", 0.03],
  ["rigid-body", "plain", 0.5],
])("a %s on %s GPS takes off, flies and lands within its default margin", async (model, navigation, least) => {
  const hop = trips([[0, 0, 0]], [[40, 10, 8]]);
  const mission = [...hop.mission, { goto: { goals: { v0: [5, 0, 0] } } }];
  const vehicleTypes = { multirotor: { kind: "multirotor", model, navigation } };
  const { report, tracks } = await flySafely({
    ...hop,
    mission,
    vehicleTypes,
    world: { wind: { mean: [3, 0, 0], gust: 1 } },
  });
  expect(report.margins[0].needed).toBeGreaterThan(least);
  expect(tracks.get("v0").at(-1)[2]).toBe(0);
});

test("a multirotor drifts while its GPS is out, and the report says when", async () => {
  const hover = {
    ...trips([[0, 0, 9]], [[0, 0, 9]]),
    mission: [{ waypoints: { routes: { v0: [{ at: [0, 0, 9], hold: 40 }] } } }],
  };
  const events = [{ at: 10, gpsOutage: "v0", for: 10 }];
  const { report } = await fly({
    ...hover,
    events,
    failsafes: { lostNavigation: "warn" },
    vehicleTypes: rigidBodies({ navigation: "rtk" }),
  });
  expect(report.ok).toBe(true);
  expect(report.margins[0].exceededAt).toBeGreaterThan(10);
  expect(report.margins[0].exceededAt).toBeLessThan(20);
  expect(() => scenarioOf({ ...hover, events })).toThrow(/Add navigation/);
});

test.each(["rtk", "plain"])(
  "without its %s GPS, a multirotor drifts by less than its margin grows",
  async (navigation) => {
    let nearest = 0;
    for (let seed = 1; seed <= 6; seed++) {
      const document = {
        seed,
        vehicleTypes: { multirotor: { kind: "multirotor", navigation } },
        vehicles: [{ id: "a", position: [0, 0, 9] }],
        mission: [{ wait: { seconds: 40 } }],
        events: [{ at: 10, gpsOutage: "a", for: 30 }],
        failsafes: { lostNavigation: "warn", trackingError: "warn" },
      };
      const { type, margin } = scenarioOf(document).vehicles[0];
      for (const [x, y, , time] of (await fly(document)).tracks.get("a"))
        if (time > 10) nearest = Math.max(nearest, Math.hypot(x, y) / (margin + driftAfter(time - 10, "lost", type)));
    }
    expect(nearest).toBeLessThan(1);
    // A bound that nothing comes near would close the sky for no reason.
    expect(nearest).toBeGreaterThan(0.2);
  },
);
