import { toRadians, wrapAngle } from "../../shared/geometry/angle.ts";
import { fromRotation, inverse, multiply, type Quaternion, toEuler, turned } from "../../shared/geometry/quaternion.ts";
import {
  add,
  clamp,
  hypot,
  norm,
  rotate,
  scale,
  subtract,
  type Vec2,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import { GRAVITY } from "../../shared/vehicle/airframe.ts";
import { GPS_MEMORY, type Navigation } from "../../shared/vehicle/vehicle-type.ts";
import { AttitudeFilter } from "./attitude-filter.ts";
import { Kalman } from "./kalman.ts";
import { PositionFilter } from "./position-filter.ts";
import type { GpsFix, WingReadings } from "./readings.ts";

/** Seconds of readings that are kept: two seconds between three fixes, plus the last fix's delay. */
const WINDOW = 3.5;
/** Seconds without a fix after which roll and pitch are taken from the airspeed instead, and how far off that may be. */
const FIX_OVERDUE = 2.5;
const UNAIDED_ERROR = toRadians(10);
/** The error of a measured angle even with perfect GPS, from manoeuvres and gusts within its two-second window. */
const LEAST_ERROR = toRadians(1);
/** How much the wind may change in a second, in m/s. */
const WIND_CHANGE = 0.03;

/** `turn` is the attitude by the gyros alone, which no correction ever makes jump. */
type Logged = WingReadings & { turn: Quaternion };

/**
 * The roll and pitch at which accelerometers read `force`, on a fixed-wing with this yaw and this level acceleration:
 * Kingston's equations 6.23 and 6.24, as angles. The vertical acceleration is inferred from the size of `force`, since
 * an altimeter is far too noisy to be differenced twice.
 */
export function tiltFrom(force: Vec3, yaw: number, [east, north]: Vec2): Vec2 {
  const up = Math.sqrt(Math.max((GRAVITY / 2) ** 2, norm(force) ** 2 - east ** 2 - north ** 2));
  const [ahead, left] = rotate([east, north, 0], -yaw);
  const pitch = Math.acos(clamp(force[0] / hypot(ahead, up), -1, 1)) - Math.atan2(up, ahead);
  const roll = Math.atan2(force[1], force[2]) - Math.atan2(left, ahead * Math.sin(pitch) + up * Math.cos(pitch));
  return [roll, pitch];
}

/**
 * Kingston's cascade for a fixed-wing: attitude from gyros and one GPS fix a second, and position from that attitude
 * and the airspeed. Kingston takes the course for the heading. This version also estimates the wind, and subtracts it.
 */
export class WingEstimator {
  readonly attitudeFilter: AttitudeFilter;
  readonly positionFilter: PositionFilter;
  velocity: Vec3;
  private readonly wind: Kalman;
  private readonly log: Logged[] = [];
  private fixes: GpsFix[] = [];
  private aidedAt: number;
  /** The standard deviation of the change in GPS error from one fix to the next. */
  private readonly jitter: number;

  constructor(
    navigation: Navigation,
    start: { time: number; position: Vec3; velocity: Vec3; attitude: Quaternion; wind: Vec2 },
  ) {
    this.jitter = navigation.gpsError * Math.sqrt(2 / GPS_MEMORY);
    this.attitudeFilter = new AttitudeFilter(start.attitude, start.time, navigation);
    this.positionFilter = new PositionFilter(start.position, this.jitter, navigation.altitudeError);
    this.wind = Kalman.diagonal([...start.wind], [1, 1]);
    this.velocity = [...start.velocity];
    this.aidedAt = start.time;
  }

  get position(): Vec3 {
    return this.positionFilter.position;
  }

  get yaw(): number {
    return toEuler(this.attitudeFilter.attitude)[2];
  }

  update(readings: WingReadings): void {
    const { attitudeFilter, positionFilter, log } = this;
    const { time, step, rates, airspeed, fix, altitude } = readings;
    const turning = subtract(rates, attitudeFilter.bias);
    log.push({ ...readings, turn: multiply(log.at(-1)?.turn ?? [1, 0, 0, 0], fromRotation(scale(turning, step))) });
    if (log[0].time < time - WINDOW) log.shift();
    attitudeFilter.predict(time, step, rates);
    if (fix) this.takeFix(fix);
    if (time > this.aidedAt + FIX_OVERDUE) this.levelUnaided(readings, turning);

    const before = this.velocity;
    this.velocity = add(turned(attitudeFilter.attitude, [airspeed, 0, 0]), [...(this.wind.state as Vec2), 0]);
    positionFilter.predict(time, step, scale(add(before, this.velocity), 0.5));
    if (fix) positionFilter.takeFix(fix);
    if (altitude !== undefined) positionFilter.takeAltitude(altitude);
  }

  private takeFix(fix: GpsFix): void {
    this.fixes = [...this.fixes.filter(({ time }) => time > fix.time - 2.5), fix];
    const [first, middle, last] = this.fixes;
    const span = last && this.log.filter(({ time }) => time > first.time + 1e-6 && time <= last.time + 1e-6);
    if (!span?.length) return;
    const half = (last.time - first.time) / 2;
    const velocity = [0, 1].map((axis) => (last.position[axis] - first.position[axis]) / (2 * half));
    const acceleration = [0, 1].map(
      (axis) => (last.position[axis] - 2 * middle.position[axis] + first.position[axis]) / half ** 2,
    ) as Vec2;

    // Readings are rotated into the axes at the middle fix, and weighted as the finite differences of position weight
    // them.
    const toMiddle = inverse((span.find(({ time }) => time >= middle.time - 1e-6) ?? span[0]).turn);
    let [force, throughAir]: Vec3[] = [
      [0, 0, 0],
      [0, 0, 0],
    ];
    for (const { time, step, turn, force: read, airspeed } of span) {
      const relative = multiply(toMiddle, turn);
      force = add(
        force,
        scale(turned(relative, read), (step * (half - Math.abs(time - step / 2 - middle.time))) / half ** 2),
      );
      throughAir = add(throughAir, scale(turned(relative, [airspeed, 0, 0]), step / (2 * half)));
    }
    const [roll, pitch] = toEuler(
      multiply(this.attitudeFilter.attitude, inverse(multiply(toMiddle, this.log[this.log.length - 1].turn))),
    );
    const [ahead, left] = turned(multiply(fromRotation([0, pitch, 0]), fromRotation([roll, 0, 0])), throughAir);
    const [east, north] = this.learnWind(velocity as Vec2, hypot(ahead, left));
    const yaw = wrapAngle(Math.atan2(north, east) - Math.atan2(left, ahead));

    const tiltError = hypot((Math.SQRT2 * this.jitter) / GRAVITY, LEAST_ERROR);
    const windDoubt = Math.sqrt(Math.max(this.wind.covariance[0][0], this.wind.covariance[1][1]));
    const yawError = hypot(hypot(this.jitter, windDoubt) / hypot(east, north), LEAST_ERROR);
    this.attitudeFilter.measure(
      middle.time,
      [...tiltFrom(force, yaw, acceleration), yaw],
      [tiltError, tiltError, yawError],
    );
    this.aidedAt = fix.time;
  }

  /** Updates the wind so that the ground velocity agrees with the airspeed. Returns the velocity through the air. */
  private learnWind(overGround: Vec2, airspeed: number): Vec2 {
    const { wind } = this;
    const relative = (): Vec2 => [overGround[0] - wind.state[0], overGround[1] - wind.state[1]];
    const [east, north] = relative();
    const speed = hypot(east, north);
    for (const axis of [0, 1]) wind.covariance[axis][axis] += WIND_CHANGE ** 2;
    wind.correct([-east / speed, -north / speed], airspeed - speed, this.jitter ** 2 + 0.01);
    return relative();
  }

  /**
   * Roll and pitch without GPS. Subtracting the turn's acceleration, rate times airspeed, leaves gravity. Yaw is not
   * observable.
   */
  private levelUnaided({ time, force, airspeed }: WingReadings, [, pitching, yawing]: Vec3): void {
    const gravity = subtract(force, [0, yawing * airspeed, -pitching * airspeed]);
    this.attitudeFilter.measure(time, tiltFrom(gravity, 0, [0, 0]), [UNAIDED_ERROR, UNAIDED_ERROR]);
    this.aidedAt = time - FIX_OVERDUE + 1;
  }
}
