// The test autopilot alone, against what was measured on ArduCopter 4.6.2's simulator and read in PX4's source.
import { describe, expect, test } from "vitest";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { bitsOf, floatOf } from "../support/autopilot-parameters.ts";
import { COMPASS, GEOFENCE, idOf, PREARM, pack, unpacker } from "../support/mavlink-frames.ts";
import { TestAutopilot } from "../support/test-autopilot.ts";
import { apart } from "../support/tracks.ts";

const [LAND, TAKE_OFF, MODE, ARMING, INTERVAL] = [21, 22, 176, 400, 511];

/** One autopilot at the origin, and the other end of its link. */
function bench(dialect, options = {}) {
  const clock = new VirtualClock(1000);
  const craft = new TestAutopilot({ dialect, system: 1, position: [0, 0, 0], clock, ...options });
  const [heard, texts] = [{}, []];
  craft.send = unpacker((name, fields) => {
    heard[name] = fields;
    if (name === "STATUSTEXT") texts.push(fields.text);
  });
  const send = (name, fields) =>
    craft.receive(pack(name, { target_system: 1, ...fields }, { system: 1, component: 191 }));
  const command = (id, fields) => send("COMMAND_LONG", { command: id, ...fields });
  function run(seconds, eachStep = (_elapsed) => undefined) {
    for (let step = 0; step < Math.round(seconds / 0.04); step++) {
      eachStep(0.04 * step);
      clock.advanceTo(clock.now() + 0.04);
    }
  }
  function until(isSo, eachStep = undefined) {
    const start = clock.now();
    while (!isSo() && clock.now() < start + 200) run(0.04, eachStep);
    return clock.now() - start;
  }
  function setpoint(position, [vy, vx, up] = [0, 0, 0], [afy, afx, lift] = [0, 0, 0]) {
    const [x, y, z] = craft.local(position);
    send("SET_POSITION_TARGET_LOCAL_NED", {
      frame: 1,
      type_mask: 3072,
      x,
      y,
      z,
      vx,
      vy,
      vz: -up,
      afx,
      afy,
      afz: -lift,
    });
  }
  function arm() {
    const idle = () => craft.isPx4 && setpoint([0, 0, -5]);
    idle();
    command(MODE, { p1: 1, p2: craft.isPx4 ? 6 : 4 });
    command(ARMING, { p1: 1 });
    run(3, idle);
  }
  function hover(height) {
    arm();
    if (!craft.isPx4) command(TAKE_OFF, { p7: 1 });
    run(craft.isPx4 ? 0 : 3);
    run(20, () => setpoint([0, 0, height]));
  }
  /** East at 2.5 m/s² up to 5 m/s. */
  const flyEast = (seconds) =>
    run(seconds, (t) =>
      t < 2 ? setpoint([1.25 * t * t, 0, 10], [2.5 * t, 0, 0], [2.5, 0, 0]) : setpoint([5 * t - 5, 0, 10], [5, 0, 0]),
    );
  /** How far east it goes without setpoints, at most and in the end, and its top speed. */
  function coast() {
    const [from] = craft.position;
    const most = { furthest: 0, fastest: 0 };
    run(40, () => {
      most.furthest = Math.max(most.furthest, craft.position[0] - from);
      most.fastest = Math.max(most.fastest, craft.velocity[0]);
    });
    return { ...most, settled: craft.position[0] - from };
  }
  const ask = (...names) => names.map((name) => command(INTERVAL, { p1: idOf(name), p2: 2e5 }));
  return { craft, heard, texts, send, command, run, until, setpoint, arm, hover, flyEast, coast, ask };
}

function expectNear(value, measured) {
  expect(value).toBeGreaterThan(0.8 * measured);
  expect(value).toBeLessThan(1.2 * measured);
}

describe("ArduCopter, within a fifth of what was measured,", () => {
  function coasting(seconds, parameters = {}) {
    const { hover, flyEast, coast } = bench("ardupilot", { parameters });
    hover(10);
    flyEast(seconds);
    return coast();
  }

  test("flies on for 15 m when setpoints stop at 5 m/s", () => expectNear(coasting(12).settled, 15));

  test("goes 53 m when they stop late in an acceleration", () => {
    const { furthest, fastest } = coasting(1.6);
    expectNear(furthest, 53);
    expectNear(fastest, 9.55);
  });

  test("overruns by 7.9 m and settles 1.6 m on with a timeout of 0.3 s", () => {
    const { furthest, settled } = coasting(12, { GUID_TIMEOUT: 0.3 });
    expectNear(furthest, 7.9);
    expectNear(settled, 1.6);
  });

  test("meets the ground at 1.85 m/s when they stop in a descent", () => {
    const { craft, hover, run, setpoint } = bench("ardupilot");
    hover(20);
    run(8, (t) => setpoint([0, 0, 20 - 2 * t], [0, 0, -2]));
    run(10);
    expectNear(craft.hardestTouchdown, 1.85);
  });

  test("takes 1.55 s from the take-off command to 0.1 m", () => {
    const { craft, arm, command, until } = bench("ardupilot");
    arm();
    command(TAKE_OFF, { p7: 1 });
    expectNear(
      until(() => craft.position[2] > 0.1),
      1.55,
    );
  });
});

describe("ArduCopter", () => {
  test("stays down if a setpoint comes before it has lifted", () => {
    const { craft, arm, command, run, setpoint } = bench("ardupilot");
    arm();
    command(TAKE_OFF, { p7: 1 });
    run(0.8);
    run(10, () => setpoint([0, 0, 5]));
    expect(craft).toMatchObject({ highest: 0, isArmed: false });
  });

  test("keeps the limits that it had on entering the submode", () => {
    const { craft, hover, run, setpoint } = bench("ardupilot", { parameters: { WPNAV_SPEED: 200 } });
    hover(10);
    craft.parameters.WPNAV_SPEED = 1000;
    run(10, () => setpoint([100, 0, 10]));
    expect(craft.velocity[0]).toBeCloseTo(2, 1);
  });

  test("drops setpoints outside its fence, breaches it on the last one, and returns", () => {
    const parameters = { FENCE_ENABLE: 1, FENCE_RADIUS: 20 };
    const { craft, heard, texts, ask, hover, flyEast, until } = bench("ardupilot", { parameters });
    ask("SYS_STATUS");
    hover(10);
    flyEast(6);
    expect(texts).toEqual(["Circle fence breached"]);
    expect(heard.SYS_STATUS.enabled & ~heard.SYS_STATUS.health).toBe(GEOFENCE);
    until(() => !craft.isArmed);
    expect(craft.mode).toBe(craft.rtl);
    expect(craft.highest).toBeCloseTo(15, 0);
    expect(apart(craft.position, [0, 0, 0])).toBeLessThan(0.2);
  });
});

describe("PX4", () => {
  test("says that it flies early in its take-off ramp, and lifts much later", () => {
    const { craft, arm, until, setpoint } = bench("px4");
    const rise = () => setpoint([0, 0, 5]);
    arm();
    expect(until(() => !craft.isLanded, rise)).toBeLessThan(0.3);
    expectNear(
      until(() => craft.position[2] > 0.01, rise),
      1.65,
    );
  });

  test("descends no faster than its limit, whatever the setpoint's velocity", () => {
    const { craft, hover, run, setpoint } = bench("px4");
    hover(20);
    run(4, (t) => setpoint([0, 0, 20 - 3 * t], [0, 0, -3]));
    expect(craft.velocity[2]).toBeCloseTo(-1.5, 1);
  });

  test("leaves Offboard without setpoints, and goes back when they come again", () => {
    const { craft, heard, hover, flyEast, coast, run, setpoint } = bench("px4");
    hover(10);
    flyEast(12);
    expect(coast().furthest).toBeLessThan(6);
    expect(heard.HEARTBEAT).toMatchObject({ custom_mode: craft.pilot, system_status: 5 });
    run(2, () => setpoint(craft.position));
    expect(heard.HEARTBEAT).toMatchObject({ custom_mode: craft.guided, system_status: 4 });
  });

  test("has the pre-arm bit only in its health, and a missing sensor enabled but not present", () => {
    const { craft, heard, ask, run } = bench("px4");
    const bits = (bit) => ["present", "enabled", "health"].filter((field) => heard.SYS_STATUS[field] & bit);
    ask("SYS_STATUS");
    run(1);
    expect(bits(PREARM)).toEqual(["health"]);
    craft.missingSensors = COMPASS;
    run(1);
    expect([bits(COMPASS), bits(PREARM)]).toEqual([["enabled"], []]);
  });
});

test("ArduPilot casts an integer parameter, and PX4 copies its bytes and checks its type", () => {
  const [ardupilot, px4] = [bench("ardupilot", { locked: ["RTL_ALT"] }), bench("px4")];
  ardupilot.send("PARAM_REQUEST_READ", { param_index: -1, param_id: "NO_SUCH_NAME" });
  px4.send("PARAM_SET", { param_id: "GF_ACTION", param_bits: bitsOf(3), param_type: 9 });
  expect([ardupilot.heard, px4.heard]).toEqual([{}, {}]);
  ardupilot.send("PARAM_SET", { param_id: "FENCE_ACTION", param_bits: bitsOf(2), param_type: 9 });
  px4.send("PARAM_SET", { param_id: "GF_ACTION", param_bits: 3, param_type: 6 });
  expect([ardupilot.craft.parameters.FENCE_ACTION, px4.craft.parameters.GF_ACTION]).toEqual([2, 3]);
  expect(px4.heard.PARAM_VALUE).toMatchObject({ param_id: "GF_ACTION", param_bits: 3, param_type: 6 });
  ardupilot.send("PARAM_SET", { param_id: "RTL_ALT", param_bits: bitsOf(500), param_type: 9 });
  expect(floatOf(ardupilot.heard.PARAM_VALUE.param_bits)).toBe(1500);
  expect([...ardupilot.craft.log, ...px4.craft.log]).toEqual([]);
});

describe.each([
  ["ardupilot", "EKF_STATUS_REPORT"],
  ["px4", "ESTIMATOR_STATUS"],
])("%s", (dialect, status) => {
  test("lands gently on a raised pad, counts its height from there, and disarms", () => {
    const { craft, heard, ask, hover, command, until } = bench(dialect, { groundHeight: 2 });
    ask("GLOBAL_POSITION_INT");
    hover(7);
    expect(heard.GLOBAL_POSITION_INT.relative_alt / 1000).toBeCloseTo(5, 1);
    command(LAND);
    expect(until(() => !craft.isArmed)).toBeLessThan(14);
    expect(craft.position[2]).toBe(2);
    expect(craft.hardestTouchdown).toBeCloseTo(craft.isPx4 ? 0.7 : 0.5, 1);
  });

  test("without GPS gives up after some seconds, and lands wherever the wind takes it", () => {
    const { craft, heard, texts, ask, hover, run, until, setpoint } = bench(dialect);
    const stay = () => setpoint([0, 0, 10]);
    Object.assign(craft, { wind: [3, 0, 0], hasRadio: false });
    ask(status, "GPS_RAW_INT");
    hover(10);
    craft.loseGps();
    run(4, stay);
    expect(heard.GPS_RAW_INT.fix_type).toBe(1);
    expect(heard[status].flags & 24).toBe(24);
    expect(apart(craft.position, craft.estimator.position)).toBeCloseTo(0.4, 1);
    run(6, stay);
    expect(heard[status].flags & 24).toBe(0);
    expect(heard.HEARTBEAT).toMatchObject({ custom_mode: craft.land, system_status: 5 });
    expect(texts.join()).toMatch(/Failsafe/);
    expect(until(() => !craft.isArmed)).toBeLessThan(30);
    expect(craft.position[0]).toBeGreaterThan(25);
  });
});
