// ArduCopter 4.6's modes and failsafes, as far as an agent can tell. The figures are those measured on its simulator.
import { STEP } from "./autopilot-airframe.ts";
import { advance, Guidance } from "./autopilot-guidance.ts";
import { ACCEPTED, CRITICAL, FAILED, GEOFENCE, GPS, NOTICE, PREARM, SENSORS, WARNING } from "./mavlink-frames.ts";

const [ALT_HOLD, GUIDED, LOITER, RTL, LAND, BRAKE] = [2, 4, 5, 6, 9, 17];
/** The bits of FENCE_TYPE that are modelled. */
const [CEILING, CIRCLE] = [1, 2];
/** Metres past a breach at which the fence acts again. */
const BACKUP_FENCE = 20;
/** Seconds after arming for which the motors stay still. */
const ARMING_DELAY = 2;
/** The share of MOT_THST_HOVER that the ramp has added when it lifts, fitted to the measured delay. */
const LIFTING_SHARE = 0.75;
/** The throttle at which it takes itself to be flying, whether it has moved or not. */
const FLYING_THROTTLE = 0.9;
/** Seconds from the estimator's giving up to the failsafe, and for which that failsafe waits before it descends. */
const [FAILSAFE_DELAY, LANDING_PAUSE] = [1, 4];

export class ArduCopterModel {
  /** `trimLag` is the seconds that it takes to learn a change of drag, fitted to landings that end 0.4 to 0.5 m off. */
  static facts = {
    autopilot: 3,
    guided: GUIDED,
    land: LAND,
    rtl: RTL,
    pilot: LOITER,
    radius: 6_378_100,
    patience: 7,
    trimLag: 3,
  };
  /** Seconds on the ground before it knows that it has landed. */
  landingDetection = 1;
  refusal = FAILED;
  /** It sends little that it is not asked for. */
  intervals = { HEARTBEAT: 1 };
  isInFailsafe = false;
  breach = undefined;
  breachCount = 0;

  constructor(craft) {
    this.craft = craft;
  }

  get maxLean() {
    const { ANGLE_MAX, PSC_ANGLE_MAX } = this.craft.parameters;
    if (this.isBlind || this.craft.estimator.hasGivenUp || this.craft.mode === ALT_HOLD) return 0;
    return PSC_ANGLE_MAX || ANGLE_MAX / 100;
  }

  /** Seconds on the ground after which it disarms. */
  get idleLimit() {
    const { mode, parameters } = this.craft;
    if (mode === LAND || mode === RTL) return parameters.MOT_SPOOL_TIME;
    return this.submode === "take-off" ? Infinity : parameters.DISARM_DELAY || Infinity;
  }

  get isTakingOff() {
    return this.submode === "take-off" && this.craft.height < this.craft.takeOffTo - 0.05;
  }

  get isLanding() {
    return this.craft.mode === LAND || this.guidance.isOnFinalDescent;
  }

  onModeChange() {
    this.isBlind = this.craft.estimator.hasGivenUp;
    if (this.craft.mode !== LAND) this.pausedUntil = undefined;
    this.enter(undefined);
  }

  /** The limits are read here and nowhere else, so a parameter that is set in flight waits for the next submode. */
  enter(submode) {
    const { craft } = this;
    const { parameters } = craft;
    Object.assign(craft, { target: undefined, takeOffTo: undefined });
    this.submode = submode;
    this.guidance = new Guidance(craft, {
      speed: parameters.WPNAV_SPEED / 100,
      climb: parameters.WPNAV_SPEED_UP / 100,
      descent: parameters.WPNAV_SPEED_DN / 100,
      acceleration: parameters.WPNAV_ACCEL / 100,
      accelerationZ: parameters.WPNAV_ACCEL_Z / 100,
      jerk: parameters.PSC_JERK_XY,
      jerkZ: parameters.PSC_JERK_Z,
    });
  }

  setMode(mode) {
    return this.ask(mode);
  }

  ask(mode) {
    const { craft } = this;
    if (![ALT_HOLD, GUIDED, LOITER, RTL, LAND, BRAKE].includes(mode)) return FAILED;
    if (craft.isArmed && craft.estimator.hasGivenUp && mode !== LAND && mode !== ALT_HOLD) {
      craft.say(WARNING, "Mode change failed: requires position");
      return FAILED;
    }
    craft.mode = mode;
    return ACCEPTED;
  }

  get armingObjection() {
    return [LAND, RTL, BRAKE].includes(this.craft.mode) ? "Mode not armable" : undefined;
  }

  takeOff(height) {
    const { craft } = this;
    if (!craft.isArmed || craft.mode !== GUIDED || !craft.isLanded || !(height > craft.height)) return FAILED;
    if (this.submode !== "take-off") {
      this.enter("take-off");
      this.spooledAt = Math.max(craft.time, craft.armedAt + ARMING_DELAY) + craft.parameters.MOT_SPOOL_TIME;
    }
    craft.takeOffTo = height;
    return ACCEPTED;
  }

  /** Any setpoint ends a take-off, and on the ground it is not followed. */
  onSetpoint(target) {
    const { craft } = this;
    if (craft.mode !== GUIDED || (target.position && this.fenceBrokenAt(target.position))) return;
    const submode = !target.position ? "velocity" : target.hasVelocity ? "position and velocity" : "position";
    if (submode !== this.submode) this.enter(submode);
    craft.target = target;
  }

  lifts() {
    const { mode, time, armedAt, stick, isTethered, parameters } = this.craft;
    if (mode !== GUIDED) return mode === LOITER && time > armedAt + ARMING_DELAY && stick?.(time)[2] > 0;
    if (this.submode !== "take-off") return false;
    const throttle = (time - this.spooledAt) / parameters.TKOFF_SLEW_TIME;
    return throttle >= (isTethered ? FLYING_THROTTLE : LIFTING_SHARE * parameters.MOT_THST_HOVER);
  }

  onLiftOff() {
    this.guidance = new Guidance(this.craft, this.guidance.limits);
  }

  /** East, north and up. */
  wantedAcceleration() {
    const { craft, guidance } = this;
    const { mode, time, target, parameters } = craft;
    const landingSpeed = parameters.LAND_SPEED / 100;
    if (mode === LAND) return time < this.pausedUntil ? guidance.brake() : guidance.descend(landingSpeed);
    if (mode === RTL) return guidance.returnHome({ height: this.returnHeight, pause: 5, landingSpeed });
    if (mode !== GUIDED) return craft.obeyStick();
    if (this.submode === "take-off") {
      const [x, y] = guidance.reference.position;
      return guidance.follow({ position: [x, y, craft.home[2] + craft.takeOffTo] });
    }
    if (!target) return guidance.brake();
    // The target stops dead where it has got to, so the copter overshoots it and comes back.
    if (time - target.time > Math.max(0.1, parameters.GUID_TIMEOUT) + STEP / 2) {
      target.velocity.fill(0);
      target.acceleration.fill(0);
    }
    const wanted = guidance.follow(target);
    advance(target);
    return wanted;
  }

  /** Near home it climbs less, and it stays under its own ceiling. */
  get returnHeight() {
    const { RTL_ALT, FENCE_ENABLE, FENCE_TYPE, FENCE_ALT_MAX, FENCE_MARGIN } = this.craft.parameters;
    const ceiling = FENCE_ENABLE && FENCE_TYPE & CEILING ? FENCE_ALT_MAX - FENCE_MARGIN : Infinity;
    return Math.min(RTL_ALT / 100, 3 * this.craft.distanceFromHome(), ceiling);
  }

  /** Which fence a point is outside, and by how many metres. */
  fenceBrokenAt(point) {
    const { parameters, home } = this.craft;
    const { FENCE_ENABLE, FENCE_TYPE, FENCE_ALT_MAX, FENCE_RADIUS } = parameters;
    if (!FENCE_ENABLE) return undefined;
    return [
      { type: CEILING, name: "Max Alt", by: point[2] - home[2] - FENCE_ALT_MAX },
      { type: CIRCLE, name: "Circle", by: this.craft.distanceFromHome(point) - FENCE_RADIUS },
    ].find(({ type, by }) => FENCE_TYPE & type && by > 0);
  }

  watch() {
    if (this.craft.isArmed) this.watchFence();
    else this.breach = undefined;
    this.watchEstimate();
  }

  watchFence() {
    const { craft } = this;
    const breach = this.fenceBrokenAt(craft.estimator.position);
    if (!breach) {
      if (this.breach && !craft.isLanded) craft.say(NOTICE, "Fence breach cleared");
      this.breach = undefined;
    }
    if (!breach || breach.by < this.breach?.by + BACKUP_FENCE) return;
    this.breach = { ...breach, time: craft.time };
    this.breachCount++;
    if (!craft.isLanded) craft.say(NOTICE, `${breach.name} fence breached`);
    const action = craft.parameters.FENCE_ACTION;
    if (action === 0) return;
    if (craft.isLanded) craft.isArmed = false;
    else craft.mode = breach.by > 100 || craft.estimator.hasGivenUp ? LAND : ({ 2: LAND, 4: BRAKE }[action] ?? RTL);
  }

  watchEstimate() {
    const { craft } = this;
    const { estimator, parameters } = craft;
    const isBad = parameters.FS_EKF_THRESH > 0 && estimator.secondsWithoutGps >= estimator.patience + FAILSAFE_DELAY;
    if (isBad === this.isInFailsafe) return;
    this.isInFailsafe = isBad;
    craft.say(CRITICAL, isBad ? "EKF variance" : "EKF Failsafe Cleared");
    if (!isBad || !craft.isArmed) return;
    this.isBlind = true;
    if (craft.mode === LAND || craft.mode === ALT_HOLD) return;
    craft.mode = parameters.FS_EKF_ACTION === 2 ? ALT_HOLD : LAND;
    this.pausedUntil = craft.time + LANDING_PAUSE;
    craft.say(CRITICAL, `EKF Failsafe: changed to ${craft.mode === LAND ? "LAND" : "ALT_HOLD"} Mode`);
  }

  /** MAV_STATE: critical, standby or active. A fence breach is not a failsafe to it. */
  get systemStatus() {
    return this.isInFailsafe ? 5 : this.craft.isLanded ? 3 : 4;
  }

  /** A sensor that is missing is neither present nor enabled, and fails only the pre-arm checks. */
  get sensors() {
    const { missingSensors, parameters, prearmFailure, estimator, isArmed } = this.craft;
    const present = (SENSORS & ~missingSensors) | PREARM | (parameters.FENCE_ENABLE ? GEOFENCE : 0);
    const failing =
      (prearmFailure && !isArmed ? PREARM : 0) | (this.breach ? GEOFENCE : 0) | (estimator.outage ? GPS : 0);
    return {
      present,
      enabled: present & ~(parameters.FENCE_ACTION ? 0 : GEOFENCE),
      health: (present | GEOFENCE) & ~failing,
    };
  }

  /** Whether it has anything to put in a kind of message just now. */
  sends(name) {
    if (name === "FENCE_STATUS") return this.craft.parameters.FENCE_ENABLE !== 0;
    return name !== "LOCAL_POSITION_NED" || !this.craft.estimator.hasGivenUp;
  }
}
