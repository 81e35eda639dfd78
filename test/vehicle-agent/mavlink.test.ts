import { describe, expect, test } from "vitest";
import { parseEndpoint } from "../../vehicle-agent/mavlink/endpoint.ts";
import { decisionsOf, expectDecision } from "../support/decisions.ts";
import { pack } from "../support/mavlink-frames.ts";
import { REAL_TYPE, realFleet, realWedge } from "../support/real-fleet.ts";
import { trips } from "../support/scenarios.ts";
import { briskDesign, showScenario } from "../support/show-flights.ts";
import { ORIGIN, siteScenario } from "../support/sites.ts";
import { apart } from "../support/tracks.ts";

const [ARMING, MODE, TAKE_OFF, LAND] = [400, 176, 22, 21];
/** In metres. ArduCopter is slow to lean against its drag, and so lands a little aside. */
const LANDED_WITHIN = 0.3;
const alone = (more = {}) => siteScenario({ vehicleTypes: REAL_TYPE, ...trips([[10, -5, 0]], [[40, 20, 0]]), ...more });
const hovering = () => alone(trips([[10, -5, 0]], [[10, -5, 6]]));
const armings = ({ log }) => log.filter(({ command, p1, result }) => command === ARMING && p1 === 1 && result === 0);

describe.each(["px4", "ardupilot"])("%s", (dialect) => {
  test("is sent no command until it is authorised and started, and then flies there and disarms", () => {
    const fleet = realFleet(alone(), { dialect });
    const [autopilot] = fleet.autopilots;
    fleet.run(30);
    expect(fleet.coordinator.flight().stage).toBe("loaded");
    expect(fleet.coordinator.command({ type: "authorise" })).toBeUndefined();
    fleet.run(30);
    expect(autopilot.log).toEqual([]);
    expect(apart(fleet.coordinator.vehicles()[0].position, [10, -5, 0])).toBeLessThan(0.02);

    fleet.coordinator.command({ type: "start", in: 0 });
    fleet.finish();
    expect(apart(autopilot.position, [40, 20, 0])).toBeLessThan(LANDED_WITHIN);
    expect(autopilot.heading).toBeCloseTo(90, 1);
    expect(autopilot.log.map(({ command }) => command)).toEqual([
      MODE,
      ARMING,
      ...(dialect === "px4" ? [] : [TAKE_OFF]),
      LAND,
      ARMING,
    ]);
    expect(autopilot.log.filter(({ result }) => result !== 0)).toEqual([]);
    expect(fleet.coordinator.state).toMatchObject({ phase: "done", shortfalls: [] });
    expect(fleet.coordinator.state.vehicles[0].replans).toBe(0);
    for (const kind of ["tracking-error", "keep-out-zone"])
      expect(decisionsOf(fleet.coordinator.state, kind)).toEqual([]);
  });

  test("keeps to its place on Earth over a kilometre, and through a reset of its origin", () => {
    const fleet = realFleet(alone(trips([[3000, 4000, 0]], [[3000, 5000, 8]])), { dialect });
    fleet.launch();
    fleet.run(300);
    expect(apart(fleet.autopilots[0].position, [3000, 5000, 8])).toBeLessThan(0.05);
    const { height } = fleet.autopilots[0].origin;
    fleet.autopilots[0].moveOrigin();
    fleet.autopilots[0].origin.height = height;
    fleet.run(5);
    expect(apart(fleet.autopilots[0].position, [3000, 5000, 8])).toBeLessThan(0.05);
  });

  test("that refuses to arm stays down with its reason, and is not asked again", () => {
    const fleet = realFleet(alone({ mission: [{ orbit: { center: [30, 0, 5], radius: 8 } }] }), {
      dialect,
    });
    fleet.autopilots[0].armingRefusal = "Throttle too high";
    fleet.launch();
    fleet.run(40);
    expectDecision(fleet.coordinator.state, "flight-aborted", {
      vehicle: "v0",
      text: /stays down, because arming was refused \((temporarily rejected|failed)\): Throttle too high/,
    });
    // PX4 says "not now" to everything that it refuses, so the one command is repeated for a while.
    const times = fleet.autopilots[0].log.filter(({ command }) => command === ARMING).map(({ time }) => time);
    expect(times.at(-1) - times[0]).toBeLessThan(dialect === "px4" ? 3.5 : 0.01);
    expect(fleet.coordinator.vehicles()[0]).toMatchObject({
      status: "grounded",
      reason: expect.stringMatching(/Throttle too high/),
    });
  });

  test("is asked again while it is only busy", () => {
    const fleet = realFleet(alone(), { dialect });
    fleet.launch();
    fleet.autopilots[0].busyUntil = fleet.clock.now() + 3;
    fleet.finish();
    expect(fleet.autopilots[0].log.map(({ result }) => result)).toContain(1);
    expect(apart(fleet.autopilots[0].position, [40, 20, 0])).toBeLessThan(LANDED_WITHIN);
  });

  test("that cannot lift is disarmed, and flies when it is free and resumed", () => {
    const fleet = realFleet(alone(), { dialect });
    fleet.autopilots[0].isTethered = true;
    fleet.launch();
    fleet.until(() => decisionsOf(fleet.coordinator.state, "flight-aborted").length > 0);
    expectDecision(fleet.coordinator.state, "flight-aborted", {
      vehicle: "v0",
      text: /stays down, because it did not leave the ground/,
    });
    fleet.until(() => !fleet.autopilots[0].isArmed, 3);
    fleet.autopilots[0].isTethered = false;
    expect(fleet.coordinator.command({ type: "resume", vehicles: ["v0"] })).toBeUndefined();
    fleet.until(() => apart(fleet.autopilots[0].position, [40, 20, 0]) < LANDED_WITHIN);
  });

  test.each(["hold", "land", "a pilot's disarming"])("stays down for %s while its motors idle", (what) => {
    const fleet = realFleet(alone(), { dialect });
    fleet.launch();
    fleet.until(() => fleet.autopilots[0].isArmed);
    if (what.length > 4) fleet.autopilots[0].disarm();
    else fleet.coordinator.command({ type: what });
    fleet.run(30);
    expect(fleet.autopilots[0]).toMatchObject({ highest: 0, isArmed: false });
    expect(armings(fleet.autopilots[0])).toHaveLength(1);
  });

  test("is left alone from the moment that its pilot takes it, even if the mode comes back", () => {
    const fleet = realFleet(alone({ failsafes: { trackingError: "land" } }), { dialect });
    const [autopilot] = fleet.autopilots;
    fleet.launch();
    fleet.until(() => autopilot.position[0] > 20);
    const [takenAt, commands] = [fleet.clock.now(), autopilot.log.length];
    autopilot.takeOver(() => [-7, 0, 1]);
    fleet.run(5);
    expect(fleet.coordinator.command({ type: "resume", vehicles: ["v0"] })).toMatch(/is with its pilot/);
    expect(fleet.coordinator.command({ type: "land" })).toBeUndefined();
    expect(apart(fleet.coordinator.vehicles()[0].position, autopilot.position)).toBeLessThan(2.5);
    autopilot.mode = autopilot.guided;
    fleet.run(20);
    expect(autopilot.setpointAt).toBeLessThan(takenAt + 1.1);
    expect(autopilot.log).toHaveLength(commands);
    expectDecision(fleet.coordinator.state, "pilot-takeover", {
      vehicle: "v0",
      text: /PX4 is in the mode Position|ArduCopter is in the mode Loiter/,
    });
    expect(fleet.coordinator.malformed).toBe(0);
  });

  test("lands by itself without a coordinator", () => {
    const fleet = realFleet(hovering(), { dialect });
    fleet.launch();
    fleet.until(() => fleet.autopilots[0].position[2] > 5.9);
    fleet.coordinator.stop();
    fleet.until(() => !fleet.autopilots[0].isArmed, 45);
    expect(apart(fleet.autopilots[0].position, [10, -5, 0])).toBeLessThan(LANDED_WITHIN);
  });

  test("counts as lost while it is silent, and falls when its motors are stopped", () => {
    const fleet = realFleet(hovering(), { dialect, loss: 0.2 });
    fleet.launch();
    fleet.until(() => fleet.autopilots[0].position[2] > 5.9);
    fleet.autopilots[0].isMute = true;
    fleet.until(() => fleet.coordinator.vehicles()[0].status === "lost", 7);
    fleet.autopilots[0].isMute = false;
    fleet.until(() => fleet.coordinator.vehicles()[0].status !== "lost", 3);
    expect(fleet.autopilots[0].position[2]).toBeCloseTo(6, 1);
    fleet.coordinator.command({ type: "stop-motors" });
    fleet.until(() => !fleet.autopilots[0].isArmed, 1);
  });
});

test("a restarted agent takes up an ArduCopter that still hovers, and leaves a PX4 to its failsafe", () => {
  const fleet = realFleet(
    siteScenario({
      vehicleTypes: REAL_TYPE,
      ...trips(
        [
          [0, 0, 0],
          [0, 30, 0],
        ],
        [
          [0, 0, 9],
          [0, 30, 9],
        ],
      ),
    }),
  );
  fleet.launch();
  fleet.run(20);
  for (const vehicle of fleet.vehicles) vehicle.stop();
  fleet.run(2);
  for (const index of [0, 1]) fleet.connect(index);
  fleet.run(8);
  expectDecision(fleet.coordinator.state, "autopilot-failsafe", { vehicle: "v0", text: /PX4 is in the mode Land/ });
  fleet.coordinator.command({ type: "home" });
  fleet.finish();
  expect(apart(fleet.autopilots[1].position, [0, 30, 0])).toBeLessThan(LANDED_WITHIN);
});

describe("the checklist", () => {
  test.each([
    [
      { prearm: "PreArm: Compass not calibrated" },
      "autopilot",
      /failing: pre-arm checks \(PreArm: Compass not calibrated\)/,
    ],
    [{ isArmed: true, idleSince: Infinity }, "autopilot", /with its pilot/],
    [
      { groundHeight: 8, position: [10, -5, 8] },
      "autopilot",
      /its ground is 8.00 m above origin.alt.*Make origin.alt 20.0/,
    ],
    [{ fixType: 2 }, "fix", /2d/],
    [{ position: [14, -5, 0] }, "placement", /(3.99|4.0\d) m from its start/],
  ])("fails for %o", (staged, name, detail) => {
    const fleet = realFleet(alone(), { dialect: "ardupilot" });
    Object.assign(fleet.autopilots[0], staged);
    fleet.run(10);
    expect(fleet.checkOf(name)).toEqual({ name, ok: false, detail: expect.stringMatching(detail) });
    expect(fleet.coordinator.command({ type: "authorise" })).toMatch(staged.isArmed ? /No vehicle is left/ : detail);
  });

  test("fails when two vehicles share a link, and nothing says which is meant", () => {
    const fleet = realFleet(alone());
    fleet.run(5);
    fleet.autopilots[0].send(pack("HEARTBEAT", { type: 6, autopilot: 8 }, { system: 255 }));
    fleet.run(1);
    expect(fleet.checkOf("autopilot")).toMatchObject({ ok: true, detail: expect.stringMatching(/^PX4, disarmed/) });
    fleet.autopilots[0].send(pack("HEARTBEAT", { type: 2, autopilot: 12 }, { system: 9 }));
    fleet.run(1);
    expect(fleet.checkOf("autopilot").detail).toMatch(/systems 1 and 9/);
  });

  test("says that a scenario without an origin takes each vehicle to be at its start", () => {
    const fleet = realFleet(alone({ origin: undefined }), { setUp: () => ({ position: [110, 95, 0] }) });
    fleet.launch();
    expect(fleet.checkOf("placement").detail).toMatch(/not checked/);
    fleet.finish();
    expect(apart(fleet.autopilots[0].position, [140, 120, 0])).toBeLessThan(0.3);
  });
});

test("an ArduPlane is not taken for a copter", () => {
  const fleet = realFleet(alone(), { dialect: "ardupilot", setUp: () => ({ type: 1 }) });
  fleet.run(5);
  expect(fleet.news.at(-1)).toMatch(/does not fly a multirotor/);
  expect(fleet.coordinator.vehicles()[0].status).toBe("absent");
});

test("noise on the line is skipped", () => {
  const fleet = realFleet(alone());
  const { send, random } = fleet.autopilots[0];
  fleet.autopilots[0].send = (bytes) => {
    if (random() < 0.05) send(Buffer.from(Array.from({ length: 20 }, () => 256 * random())));
    for (const part of [bytes.subarray(0, 7), bytes.subarray(7)]) send(part);
  };
  fleet.launch();
  fleet.finish();
  expect(apart(fleet.autopilots[0].position, [40, 20, 0])).toBeLessThan(LANDED_WITHIN);
});

test.each([1, 2, 3])("a mixed wedge flies on through lost packets and the takeover of one (seed %i)", (seed) => {
  const fleet = realFleet(siteScenario(realWedge(90)), { loss: 0.15, seed });
  const taken = fleet.autopilots[seed - 1];
  fleet.launch();
  fleet.until(() => taken.position[0] > 25);
  taken.takeOver(() => [0, 0, 1.5]);
  fleet.run(3);
  taken.takeOver(() => [0, 0, -0.7]);
  fleet.until(() => taken.isLanded);
  taken.disarm();
  fleet.finish();
  expect(fleet.least).toBeGreaterThan(1.5);
  expect(fleet.coordinator.state.failures).toEqual([]);
  expect(fleet.autopilots.filter(({ position }) => position[0] > 75)).toHaveLength(4);
  expectDecision(fleet.coordinator.state, "back-on-ground", { vehicle: `v${seed - 1}`, text: /disarmed/ });
});

test("others go round a pilot's vehicle, and leave their places when it comes at them", () => {
  const starts = [
    [0, 0, 0],
    [-60, 0, 0],
    [0, 40, 0],
  ];
  const fleet = realFleet(
    siteScenario({
      vehicleTypes: REAL_TYPE,
      ...trips(starts, [
        [0, -10, 5],
        [60, 0, 5],
        [0, 40, 5],
      ]),
    }),
  );
  const [taken, passing, parked] = fleet.autopilots;
  fleet.launch();
  fleet.until(() => passing.position[0] > -40);
  taken.takeOver(() => [0, Math.min(2, -taken.position[1]), 0]);
  fleet.until(() => passing.position[0] > 55);
  expect(fleet.least).toBeGreaterThan(4);
  taken.takeOver(() => [0, Math.min(1.5, 40 - taken.position[1]), 0]);
  fleet.run(45);
  expect(apart(taken.position, parked.position)).toBeGreaterThan(4);
  expect(fleet.least).toBeGreaterThan(1.5);
});

test("a show arms just before its start, and sets the lights where the autopilot supports it", async () => {
  const design = {
    ...briskDesign(4, 3),
    launch: { spacing: 4 },
    limits: { minDistance: 3, speed: 3, climb: 1.4, descent: 1.4, acceleration: 1.5 },
  };
  design.scenes[0] = {
    formation: { grid: { flat: true, spacing: 4, center: [0, 0, 8] } },
    hold: 3,
    lights: { color: "#ff8000" },
  };
  const fleet = realFleet(
    await showScenario(design, { origin: ORIGIN, vehicleTypes: { drone: REAL_TYPE.multirotor } }),
    { loss: 0.05 },
  );
  fleet.until(() => fleet.coordinator.flight().stage === "loaded" && !fleet.coordinator.command({ type: "authorise" }));
  fleet.coordinator.command({ type: "start", in: 60 });
  fleet.run(50);
  expect(fleet.autopilots.flatMap(({ log }) => log)).toEqual([]);
  fleet.finish();
  expect(fleet.coordinator.state).toMatchObject({ phase: "done", shortfalls: [] });
  expect(fleet.autopilots.map(({ highest }) => Math.round(highest))).toEqual([8, 8, 8, 8]);
  expect(fleet.autopilots[1].colors).toContainEqual([255, 128, 0]);
  expect(fleet.autopilots[0].colors).toEqual([]);
});

test("endpoints are read in each form, and any other is refused", () => {
  expect(
    ["udp:0.0.0.0:14550", "UDPOUT://[::1]:5", "serial:/dev/ttyAMA0:921600", "serial:COM3"].map(parseEndpoint),
  ).toEqual([
    { kind: "udp", host: "0.0.0.0", port: 14550 },
    { kind: "udpout", host: "::1", port: 5 },
    { kind: "serial", path: "/dev/ttyAMA0", baud: 921600 },
    { kind: "serial", path: "COM3", baud: 57600 },
  ]);
  for (const text of ["udp:14550", "tcp:host:70000", "serial:", "/dev/ttyUSB0"])
    expect(() => parseEndpoint(text)).toThrow(/is not a MAVLink endpoint/);
});

test("a vehicle inside the keep-out zone of a piloted one flies on once that is disarmed", () => {
  const fleet = realFleet(siteScenario(realWedge(90)), { loss: 0.1, seed: 6 });
  const taken = fleet.autopilots[1];
  fleet.launch();
  fleet.until(() => taken.position[0] > 35);
  taken.takeOver(() => [0, 0, 0]);
  fleet.run(2);
  taken.disarm(true);
  fleet.finish();
  expect(fleet.autopilots.filter(({ position }) => position[0] > 75)).toHaveLength(4);
});
