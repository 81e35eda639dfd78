// PX4's modes and failsafes on a multicopter, as far as an agent can tell. Read from its source, and never measured.
import { shortened } from "./autopilot-airframe.ts";
import { Guidance } from "./autopilot-guidance.ts";
import { ACCEPTED, CRITICAL, GPS, PREARM, SENSORS, TEMPORARILY_REJECTED, UNSUPPORTED } from "./mavlink-frames.ts";

const modeOf = (main, sub = 0) => (main << 16) | (sub << 24);
const [ALTITUDE, POSITION, OFFBOARD, STABILIZED, TERMINATE] = [2, 3, 6, 7, 10].map((main) => modeOf(main));
const [HOLD, RETURN, LAND] = [3, 5, 6].map((sub) => modeOf(4, sub));
/** By COM_OBL_RC_ACT, and by GF_ACTION. */
const ON_OFFBOARD_LOSS = [POSITION, ALTITUDE, STABILIZED, RETURN, LAND, HOLD, TERMINATE, TERMINATE];
const ON_BREACH = [undefined, undefined, HOLD, RETURN, TERMINATE, LAND];
const STICK_MODES = [POSITION, ALTITUDE, STABILIZED];
const NEEDS_POSITION = [POSITION, OFFBOARD, HOLD, RETURN];
/** From an error of position to a velocity, and from an error of velocity to an acceleration, along each axis. */
const [POSITION_GAIN, VELOCITY_GAIN] = [
  [0.95, 0.95, 1],
  [1.8, 1.8, 4],
];
/** The limit on climbing at the start of the take-off ramp, at which there is no thrust. */
const RAMP_START = -2.45;
/** Seconds into the ramp at which it says that it is in the air, and by which its thrust lags the ramp. */
const [SAYS_FLYING, THRUST_LAG] = [0.15, 0.3];
/** Metres of noise in its height, by which a setpoint at that very height is above it half the time. */
const HEIGHT_NOISE = 0.005;
/** The SYS_STATUS bit of its local position. */
const POSITION_CONTROL = 0x4000;

export class Px4Model {
  /** With no measured errors to fit, it allows for drag at once. A real one will track less well. */
  static facts = {
    autopilot: 12,
    guided: OFFBOARD,
    land: LAND,
    rtl: RETURN,
    pilot: POSITION,
    radius: 6_371_000,
    patience: 5,
    trimLag: 0,
  };
  refusal = TEMPORARILY_REJECTED;
  intervals = { HEARTBEAT: 1, LOCAL_POSITION_NED: 1, GLOBAL_POSITION_INT: 1 };
  isInFailsafe = false;
  isTakingOff = false;

  constructor(craft) {
    this.craft = craft;
  }

  /** Without a position, Land is a level descent that goes with the wind. */
  get maxLean() {
    const { mode, estimator, parameters } = this.craft;
    return estimator.hasGivenUp || mode === ALTITUDE || mode === STABILIZED ? 0 : parameters.MPC_TILTMAX_AIR;
  }

  /** Seconds on the ground after which it disarms. */
  get idleLimit() {
    const { idleSince, armedAt, parameters } = this.craft;
    if (idleSince > armedAt) return 2;
    return parameters.COM_DISARM_PRFLT < 0 ? Infinity : parameters.COM_DISARM_PRFLT;
  }

  /** Seconds on the ground before it knows that it has landed. In Offboard, only a downward velocity tells it. */
  get landingDetection() {
    const sinking = this.craft.mode === OFFBOARD ? -this.craft.target?.velocity[2] : Infinity;
    return sinking >= 0.6 ? 1.5 : sinking >= 0.275 ? 5 : Infinity;
  }

  get isLanding() {
    return this.craft.mode === LAND || this.guidance.isOnFinalDescent;
  }

  get hasSignal() {
    const { time, setpointAt, parameters } = this.craft;
    return time - setpointAt < parameters.COM_OF_LOSS_T;
  }

  canRun(mode) {
    const { estimator, hasRadio } = this.craft;
    if (estimator.hasGivenUp && NEEDS_POSITION.includes(mode)) return false;
    return mode === OFFBOARD ? this.hasSignal : hasRadio || !STICK_MODES.includes(mode);
  }

  onModeChange() {
    const { craft } = this;
    if (craft.mode !== this.chosen) this.intend(craft.mode);
    this.guidance = new Guidance(craft, {
      speed: 5,
      climb: craft.parameters.MPC_Z_VEL_MAX_UP,
      descent: craft.parameters.MPC_Z_VEL_MAX_DN,
      acceleration: 3,
      accelerationZ: 3,
      jerk: 4,
      jerkZ: 4,
    });
  }

  /** A failsafe does not change the intended mode, which comes back when the cause has gone. */
  intend(mode) {
    Object.assign(this, { intended: mode, chosen: mode, breachedAt: undefined });
    if (mode !== LAND && mode !== RETURN) this.armable = mode;
    this.craft.mode = mode;
  }

  setMode(main, sub) {
    return this.ask(main === 4 ? modeOf(main, sub) : modeOf(main));
  }

  ask(mode) {
    const { isArmed, estimator } = this.craft;
    if (![...STICK_MODES, ...NEEDS_POSITION, LAND].includes(mode)) return ACCEPTED;
    if (isArmed && (!this.canRun(mode) || (mode === LAND && estimator.hasGivenUp))) return TEMPORARILY_REJECTED;
    this.intend(mode);
    return ACCEPTED;
  }

  get armingObjection() {
    const { mode } = this.craft;
    if ([LAND, RETURN, TERMINATE].includes(mode)) return "Mode not armable";
    if (this.canRun(mode)) return undefined;
    return mode === OFFBOARD ? "No offboard signal" : "No manual control input";
  }

  takeOff() {
    return UNSUPPORTED;
  }

  /** It stays in force as it is, and is not extrapolated. */
  onSetpoint(target) {
    this.craft.target = target;
  }

  get wantsToRise() {
    const { mode, time, target, stick, estimator } = this.craft;
    if (mode !== OFFBOARD) return STICK_MODES.includes(mode) && stick?.(time)[2] > 0;
    if (!(time - target?.time < 1)) return false;
    const { axes, velocity, acceleration } = target;
    return axes[2] > estimator.position[2] - HEIGHT_NOISE || velocity[2] > 0 || acceleration[2] > 0;
  }

  lifts() {
    const { time, armedAt, parameters } = this.craft;
    if (time < armedAt + parameters.COM_SPOOLUP_TIME) return false;
    if (this.wantsToRise) this.rampAt ??= time;
    else if (this.rampAt < this.craft.idleSince) this.rampAt = undefined;
    return time >= this.rampAt + SAYS_FLYING;
  }

  onLiftOff() {
    this.guidance = new Guidance(this.craft, this.guidance.limits);
  }

  /** East, north and up. */
  wantedAcceleration() {
    const { craft, guidance } = this;
    const { mode, parameters } = craft;
    const landingSpeed = parameters.MPC_LAND_SPEED;
    if (mode === OFFBOARD && craft.target) return this.followSetpoint();
    if (mode === LAND) return guidance.descend(landingSpeed);
    if (mode === RETURN) return guidance.returnHome({ height: parameters.RTL_RETURN_ALT, pause: 0, landingSpeed });
    return STICK_MODES.includes(mode) ? craft.obeyStick() : guidance.brake();
  }

  /** The limits on speed bind the setpoint's own velocity too. */
  followSetpoint() {
    const { time, target, estimator, parameters } = this.craft;
    const { MPC_TKO_RAMP_T, MPC_XY_VEL_MAX, MPC_Z_VEL_MAX_UP, MPC_Z_VEL_MAX_DN } = parameters;
    const { position, velocity } = estimator;
    const asked = target.axes.map(
      (value, axis) => target.velocity[axis] + (POSITION_GAIN[axis] * (value - position[axis]) || 0),
    );
    const ramp = (time - this.rampAt - THRUST_LAG) / MPC_TKO_RAMP_T;
    const isRamping = ramp < 1;
    const climb = isRamping ? RAMP_START + ramp * (MPC_Z_VEL_MAX_UP - RAMP_START) : MPC_Z_VEL_MAX_UP;
    return [...shortened(asked, MPC_XY_VEL_MAX), Math.min(climb, Math.max(asked[2], -MPC_Z_VEL_MAX_DN))].map(
      (value, axis) =>
        VELOCITY_GAIN[axis] * (value - velocity[axis]) + (isRamping && axis === 2 ? 0 : target.acceleration[axis]),
    );
  }

  watch() {
    const { craft } = this;
    if (!craft.isArmed) {
      Object.assign(this, { rampAt: undefined, isInFailsafe: false });
      if (this.wasArmed && craft.mode !== TERMINATE) this.intend(this.armable);
    }
    this.wasArmed = craft.isArmed;
    if (!craft.isArmed) return;
    const failsafe = this.failsafeMode();
    // The cause is given only in PX4's events.
    if (failsafe && !this.isInFailsafe) craft.say(CRITICAL, "Failsafe activated");
    this.isInFailsafe = failsafe !== undefined;
    this.chosen = failsafe ?? this.intended;
    craft.mode = this.chosen;
    if (craft.mode === TERMINATE) craft.isArmed = false;
  }

  failsafeMode() {
    const { craft, intended } = this;
    const { GF_ACTION, GF_MAX_HOR_DIST, GF_MAX_VER_DIST, COM_FAIL_ACT_T, COM_OBL_RC_ACT } = craft.parameters;
    const isOutside =
      (GF_MAX_HOR_DIST > 0 && craft.distanceFromHome() > GF_MAX_HOR_DIST) ||
      (GF_MAX_VER_DIST > 0 && craft.height > GF_MAX_VER_DIST);
    if (isOutside && !this.wasOutside && ON_BREACH[GF_ACTION]) this.breachedAt = craft.time;
    this.wasOutside = isOutside;
    let choices = [];
    if (this.breachedAt !== undefined)
      choices = [craft.time < this.breachedAt + COM_FAIL_ACT_T ? HOLD : ON_BREACH[GF_ACTION]];
    else if (this.canRun(intended)) return intended === LAND && craft.estimator.hasGivenUp ? LAND : undefined;
    else if (intended === OFFBOARD) choices = [ON_OFFBOARD_LOSS[COM_OBL_RC_ACT]];
    if ((choices[0] ?? intended) === POSITION) choices.push(ALTITUDE);
    return [...choices, RETURN, LAND].find((mode) => this.canRun(mode));
  }

  /** MAV_STATE: terminated, critical, active or standby. */
  get systemStatus() {
    const { mode, isArmed } = this.craft;
    return mode === TERMINATE ? 8 : this.isInFailsafe ? 5 : isArmed ? 4 : 3;
  }

  /** The pre-arm bit is only ever in `health`, and is for the present mode. A missing sensor is enabled, but not present. */
  get sensors() {
    const { missingSensors, prearmFailure, estimator } = this.craft;
    const enabled = SENSORS | POSITION_CONTROL;
    const failing = missingSensors | (estimator.outage ? GPS : 0) | (estimator.hasGivenUp ? POSITION_CONTROL : 0);
    const canArm = !prearmFailure && !this.armingObjection;
    return { present: enabled & ~missingSensors, enabled, health: (enabled & ~failing) | (canArm ? PREARM : 0) };
  }

  /** Positions keep coming even when they are no longer valid. */
  sends() {
    return true;
  }
}
