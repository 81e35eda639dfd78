import { expect, test } from "vitest";
import { rowsOf } from "../../console/fleet/ordering.ts";
import { snapshotOf } from "../../console/link/snapshot.ts";
import { SpacingWatch } from "../../console/link/spacing-watch.ts";
import { TelemetryFeed } from "../../console/link/telemetry-feed.ts";
import { blankPoses } from "../../console/viewer/poses.ts";
import { stageName } from "../../console/widgets/stage-names.ts";
import { decodeFlatFrame, encodeFrame } from "../../shared/api/telemetry.ts";
import { seededRandom } from "../../shared/runtime/random.ts";

const WELL = {
  position: [0, 0, 5],
  velocity: [0, 0, 0],
  status: "flying",
  age: 0.1,
  trackingError: 0,
  light: [0, 0, 0],
};
const frameOf = (time, vehicles) =>
  decodeFlatFrame(encodeFrame(time, vehicles.length, (i) => ({ ...WELL, ...vehicles[i] })));

test.each([1, 8])(
  "frames that arrive unevenly at %i times real time give even motion, which stops when they do",
  (pace) => {
    const random = seededRandom(pace);
    const arrivals = Array.from({ length: 100 }, (_, k) => k / 10 + 0.05 * random());
    let [now, sent] = [0, 0];
    const feed = new TelemetryFeed(10, () => now);
    const poses = blankPoses(1);
    const drawn = [];
    for (; now < 13; now += 1 / 60) {
      for (; arrivals[sent] <= now; sent++)
        feed.take(
          frameOf(1.8e9 + (pace * sent) / 10, [{ position: [(5 * pace * sent) / 10, 0, 5], velocity: [5, 0, 0] }]),
        );
      if (feed.sample(feed.advance(1 / 60), poses)) drawn.push(poses.positions[0]);
    }
    for (let k = 120; k < 580; k++)
      expect(Math.abs((60 * (drawn[k] - drawn[k - 1])) / (5 * pace) - 1)).toBeLessThan(0.15);
    expect(Math.max(...drawn)).toBeCloseTo(49.5 * pace, 3);
  },
);

function snapshotWith(vehicles, directives = { vehicles: [] }, more = {}) {
  const frame = frameOf(
    0,
    vehicles.map((one, i) => ({ position: [10 * i, 0, 5], ...one })),
  );
  const scene = { separation: 1.5, vehicles: vehicles.map((_, i) => ({ id: `d${i + 8}`, trackingError: 0.1 })) };
  const watch = new SpacingWatch(vehicles.length);
  watch.take(frame);
  return snapshotOf(scene, frame, { flight: { directives, unacknowledged: [], ...more }, mission: {} }, watch);
}

test("each kind of fault is named, and stays at the top of the table in any sort order", () => {
  const snapshot = snapshotWith([
    { position: [0, 0, 7] },
    { battery: 0.1 },
    { position: [20, 0, 9] },
    { trackingError: 0.3 },
    { age: 4 },
    { status: "lost" },
    { position: [60, 0, 5] },
    { position: [61, 0, 5] },
    { position: [60, 0, 5], status: "absent" },
  ]);
  const listed = (search, column, isDescending) => rowsOf(snapshot, search, { column, isDescending });
  const troubles = ["Too close", "Too close", "Lost", "Silent", "Not joined", "Off course", "Low battery"];
  for (const column of ["name", "condition", "height", "speed", "battery"])
    expect(listed("", column, true).map((i) => snapshot.conditions[i])).toEqual([...troubles, "Flying", "Flying"]);
  expect([listed("FLY", "name", false), listed("fly", "height", true), listed(" d10", "name", false)]).toEqual([
    [0, 2],
    [2, 0],
    [2],
  ]);
  expect(snapshot.closest.distance).toBe(1);
});

test("a fleet command does not hide a vehicle's fault in the table", () => {
  const { conditions } = snapshotWith([{}, { status: "lost" }, {}], {
    fleet: "hold",
    vehicles: [{ id: "d10", action: "stop-motors" }],
  });
  expect(conditions).toEqual(["Holding", "Lost", "Motors stopped"]);
});

test.each([
  ["has not acknowledged", { unacknowledged: ["d9"] }, [], "Unconfirmed"],
  ["is not yet still", { inProgress: ["d9"] }, [], "Stopping"],
  ["moves", { moving: ["d9"], inProgress: ["d9"] }, [], "Moving"],
  ["is with its pilot", {}, [{ id: "d9", action: "pilot" }], "Pilot flying"],
])("a fleet is not called holding while a vehicle %s, and the table finds that one", (_, more, own, condition) => {
  const directives = { fleet: "hold", vehicles: own };
  const snapshot = snapshotWith([{}, {}, {}], directives, more);
  expect(stageName({ stage: "holding", directives, unacknowledged: [], ...more }, undefined)).toBe("Stopping");
  expect(rowsOf(snapshot, "Not stopped", { column: "name", isDescending: false })).toEqual([1]);
  expect(snapshot.conditions).toEqual(["Holding", condition, "Holding"]);
});
