// A stand-in for PX4 and ArduCopter. It refuses what they refuse, and lags, overshoots and gives up as they do.
// This file is its MAVLink side, and what tests stage and read.
import { repeat } from "../../shared/runtime/clock.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { ArduCopterModel } from "./arducopter-model.ts";
import { Airframe, clamp, radians, STEP } from "./autopilot-airframe.ts";
import { Estimator } from "./autopilot-estimator.ts";
import { ARDUCOPTER_MESSAGES, PX4_MESSAGES } from "./autopilot-messages.ts";
import { answerParameter, defaultParameters } from "./autopilot-parameters.ts";
import {
  ACCEPTED,
  CRITICAL,
  DENIED,
  FAILED,
  nameOf,
  pack,
  TEMPORARILY_REJECTED,
  UNSUPPORTED,
  unpacker,
} from "./mavlink-frames.ts";
import { Px4Model } from "./px4-model.ts";
import { frame } from "./sites.ts";

const [RETURN, LAND, TAKE_OFF, SET_MODE, ARM, SET_INTERVAL, REQUEST_MESSAGE] = [20, 21, 22, 176, 400, 511, 512];
const [LOCAL_NED, IGNORE_YAW, FORCE] = [1, 1024, 21_196];

export class TestAutopilot {
  /** The truth, in the scenario's frame, as `position` is. At rest, its z is `groundHeight`. */
  velocity = [0, 0, 0];
  heading = 90;
  isArmed = false;
  /** What the firmware believes. PX4 says that it flies while it is still on the ground. */
  isLanded = true;
  /** The commands that it was given, other than requests for messages, and what it answered. */
  log = [];
  colors = [];
  /** The most that it was ever off the ground, and the fastest that it ever met it, in m/s. */
  highest = 0;
  hardestTouchdown = 0;
  /** What a test may stage, with `parameters` and `groundHeight`. */
  prearm = "";
  armingRefusal = undefined;
  busyUntil = 0;
  isMute = false;
  isTethered = false;
  /** ArduCopter detects no landing while it leans by over 15°, as it may on the ground in a wind of 5 m/s. */
  leansIntoWind = false;
  fixType = 6;
  /** Per cent. */
  battery = 93;
  /** The air's velocity, which carries it only when it cannot hold its position. */
  wind = [0, 0, 0];
  /** Added to its estimate, which it reports and steers by. */
  drift = [0, 0, 0];
  /** Bits of SYS_STATUS. */
  missingSensors = 0;
  /** Parameters that a PARAM_SET does not change. */
  locked = new Set();
  /** Without a pilot's radio, PX4's failsafes pass over the modes that need sticks. */
  hasRadio = true;
  /** Some versions of PX4 send no STATUSTEXT to an onboard computer. */
  sendsText = true;
  send = (_bytes) => undefined;

  constructor({
    dialect,
    system,
    position,
    clock,
    loss = 0,
    seed = 1,
    type = 2,
    parameters = {},
    locked = [],
    groundHeight = position[2],
  }) {
    const isPx4 = dialect === "px4";
    const Firmware = isPx4 ? Px4Model : ArduCopterModel;
    Object.assign(this, Firmware.facts, { isPx4, system, clock, loss, type, groundHeight });
    this.parameters = { ...defaultParameters(isPx4), ...parameters };
    for (const name of locked) this.locked.add(name);
    this.position = [position[0], position[1], groundHeight];
    this.random = seededRandom(seed, `autopilot ${system}`);
    this.mode = this.pilot;
    this.bootedAt = clock.now() - 100 * this.random();
    this.time = clock.now();
    this.sequence = 0;
    this.moveOrigin();
    this.airframe = new Airframe(this);
    this.estimator = new Estimator(this, this.patience);
    this.firmware = new Firmware(this);
    this.noticeMode();
    this.messages = isPx4 ? PX4_MESSAGES : ARDUCOPTER_MESSAGES;
    this.intervals = { ...this.firmware.intervals };
    this.sentAt = {};
    this.receive = unpacker((name, fields, sender) => this.random() >= this.loss && this.handle(name, fields, sender));
    this.stop = repeat(clock, STEP, () => {
      for (; this.time + STEP <= clock.now() + 1e-9; this.time += STEP) this.step();
      this.report();
    });
  }

  /** Its estimator's origin is wherever it first had a fix, and may be reset. */
  moveOrigin() {
    const [east, north] = this.position.map((value) => value + 300 * (this.random() - 0.5));
    this.origin = { ...frame.toGlobal([east, north]), height: 9 * (this.random() - 0.5) };
  }

  /** `stick` gives the velocity that the pilot asks for. */
  takeOver(stick) {
    Object.assign(this, { mode: this.pilot, stick });
    this.firmware.intend?.(this.pilot);
  }

  /** The fix drops at once. The estimate drifts for some seconds, and then the firmware gives up and acts. */
  loseGps() {
    if (!this.estimator.outage) this.formerFix = this.fixType;
    this.fixType = 1;
    this.estimator.loseGps();
  }

  /** Also ends `distrustEstimate`. The estimate jumps back to the truth. */
  regainGps() {
    const { estimator, firmware } = this;
    const before = estimator.position;
    if (estimator.outage) this.fixType = this.formerFix;
    Object.assign(estimator, { outage: undefined, isDistrusted: false });
    for (const axis of [0, 1]) firmware.guidance.reference.position[axis] += estimator.position[axis] - before[axis];
  }

  /** Only its estimator's flags change: a glitch, and no absolute position. That starts no failsafe. */
  distrustEstimate() {
    this.estimator.isDistrusted = true;
  }

  /** Where it believed that it was when it last armed. */
  get home() {
    return this.armedFrom ?? [this.position[0], this.position[1], this.groundHeight];
  }

  /** Per cent. It winds down once it presses on the ground. */
  get throttle() {
    return this.isLanded || this.time > this.pressingSince + 1 ? 0 : 39;
  }

  /** Metres that it believes that it is above home. */
  get height() {
    return this.estimator.position[2] - this.home[2];
  }

  distanceFromHome([x, y] = this.estimator.position) {
    return Math.hypot(x - this.home[0], y - this.home[1]);
  }

  get prearmFailure() {
    if (this.prearm) return this.prearm;
    if (this.missingSensors) return "A required sensor is missing";
    return this.estimator.hasGivenUp ? "Need Position Estimate" : "";
  }

  /** North, east and down, on a sphere as autopilots have it. */
  local(position = this.estimator.position) {
    const { lat, lon } = frame.toGlobal(position);
    const { origin, radius } = this;
    return [
      radians(lat - origin.lat) * radius,
      radians(lon - origin.lon) * radius * Math.cos(radians(origin.lat)),
      origin.height - position[2],
    ];
  }

  handle(name, fields, sender) {
    if (name === "HEARTBEAT" || fields.target_system !== this.system) return;
    this.noticeMode();
    if (name === "COMMAND_LONG") {
      const { command, p1 } = fields;
      const result = this.command(fields);
      if (command !== SET_INTERVAL && command !== REQUEST_MESSAGE)
        this.log.push({ time: this.time, command, p1, result });
      this.tell("COMMAND_ACK", { command, result, target_system: sender.system, target_component: sender.component });
    } else if (name === "PARAM_REQUEST_READ" || name === "PARAM_SET") {
      const answer = answerParameter(this, fields);
      if (answer) this.tell("PARAM_VALUE", answer);
    } else if (name === "LED_CONTROL") this.colors.push([fields.red, fields.green, fields.blue]);
    else if (name === "SET_POSITION_TARGET_LOCAL_NED" && fields.frame === LOCAL_NED) {
      this.setpointAt = this.time;
      this.firmware.onSetpoint(this.targetOf(fields));
    }
  }

  /** A setpoint in the scenario's frame. `axes` is its position with NaN where that is to be ignored. */
  targetOf({ x, y, z, vx, vy, vz, afx, afy, afz, yaw, type_mask }) {
    const masked = (values, shift, ignored) => {
      const [north, east, down] = values.map((value, axis) => (type_mask & (1 << (shift + axis)) ? ignored : value));
      return [east, north, -down];
    };
    const [here, [north, east, down]] = [this.estimator.position, this.local()];
    const axes = masked([x - north, y - east, z - down], 0, Number.NaN).map((value, axis) => value + here[axis]);
    return {
      time: this.time,
      axes,
      position: type_mask & 0b111 ? undefined : axes,
      hasVelocity: !(type_mask & 0b111_000),
      velocity: masked([vx || 0, vy || 0, vz || 0], 3, 0),
      acceleration: masked([afx || 0, afy || 0, afz || 0], 6, 0),
      yaw: type_mask & IGNORE_YAW ? undefined : yaw,
    };
  }

  command({ command, p1, p2, p3, p7 }) {
    const { firmware } = this;
    if (command === SET_INTERVAL || command === REQUEST_MESSAGE)
      return this.serve(nameOf(p1), command === SET_INTERVAL ? p2 : undefined);
    if (command === SET_MODE) return p1 & 1 ? firmware.setMode(p2, p3) : UNSUPPORTED;
    if (command === ARM) return p1 === 1 ? this.arm() : this.disarm(p2 === FORCE);
    if (command === TAKE_OFF) return firmware.takeOff(p7);
    if (command === LAND || command === RETURN) return firmware.ask(command === LAND ? this.land : this.rtl);
    return UNSUPPORTED;
  }

  /** Once, or every so many microseconds. An interval of 0 is its default, and -1 is never. */
  serve(name, microseconds) {
    if (!this.messages[name]) return this.isPx4 ? FAILED : DENIED;
    if (microseconds === undefined) this.stream(name);
    else if (this.isPx4 && name === "HEARTBEAT") return FAILED;
    else if (microseconds > 0) this.intervals[name] = microseconds / 1e6;
    else if (microseconds === 0 && this.firmware.intervals[name]) this.intervals[name] = this.firmware.intervals[name];
    else delete this.intervals[name];
    return ACCEPTED;
  }

  arm() {
    if (this.isArmed) return ACCEPTED;
    if (this.time < this.busyUntil) return TEMPORARILY_REJECTED;
    const objection = this.prearmFailure || this.armingRefusal || this.firmware.armingObjection;
    if (objection) {
      this.say(CRITICAL, objection);
      return this.firmware.refusal;
    }
    Object.assign(this, {
      isArmed: true,
      armedAt: this.time,
      idleSince: this.time,
      armedFrom: this.estimator.position,
    });
    this.firmware.onModeChange();
    return ACCEPTED;
  }

  disarm(isForced) {
    if (!this.isLanded && !isForced) return this.firmware.refusal;
    this.isArmed = false;
    return ACCEPTED;
  }

  /** A test may change `mode` as a switch on the radio would. */
  noticeMode() {
    if (this.mode === this.noticedMode) return;
    this.noticedMode = this.mode;
    this.firmware.onModeChange();
  }

  obeyStick() {
    const { velocity } = this.estimator;
    return (this.stick?.(this.time) ?? [0, 0, 0]).map((value, axis) => clamp(3 * (value - velocity[axis]), -5, 5));
  }

  step() {
    const { firmware, airframe, time } = this;
    this.noticeMode();
    this.estimator.step();
    firmware.watch();
    this.noticeMode();
    if (this.isLanded) {
      airframe.rest();
      if (this.isArmed && firmware.lifts()) {
        Object.assign(this, { isLanded: false, pressingSince: time });
        firmware.onLiftOff();
      } else if (time - this.idleSince > firmware.idleLimit) this.isArmed = false;
    } else if (this.isArmed) this.fly();
    else {
      airframe.fall();
      this.isLanded = airframe.isTouching;
    }
  }

  fly() {
    const { firmware, airframe, target, time } = this;
    const wanted = firmware.wantedAcceleration();
    airframe.fly(wanted, firmware.maxLean);
    if (this.mode === this.guided && target?.yaw !== undefined)
      this.heading = ((target.yaw * 180) / Math.PI + 360) % 360;
    if (!airframe.isTouching || wanted[2] > 0) this.pressingSince = time;
    else if (time - this.pressingSince > firmware.landingDetection && !this.leansIntoWind)
      Object.assign(this, { isLanded: true, idleSince: time });
  }

  report() {
    for (const name in this.intervals) {
      if (this.time < (this.sentAt[name] ?? -Infinity) + this.intervals[name] - STEP / 2) continue;
      this.sentAt[name] = this.time;
      this.stream(name);
      if (name === "SYS_STATUS" && this.prearm) this.say(CRITICAL, this.prearm);
    }
  }

  stream(name) {
    if (this.firmware.sends(name))
      this.tell(name, { time_boot_ms: 1000 * (this.time - this.bootedAt), ...this.messages[name](this) });
  }

  say(severity, text) {
    if (this.sendsText) this.tell("STATUSTEXT", { severity, text });
  }

  tell(name, fields) {
    const bytes = pack(name, fields, { system: this.system, sequence: this.sequence++ });
    if (!this.isMute && this.random() >= this.loss) this.send(bytes);
  }
}
