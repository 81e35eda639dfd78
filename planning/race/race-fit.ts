import { wrapAngle, yawBetween } from "../../shared/geometry/angle.ts";
import { signedDistance } from "../../shared/geometry/polygon.ts";
import { add, clamp, distance, hypot, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import { paceAlong } from "../../shared/spline/pacing.ts";
import { RotorThrusts } from "../../shared/spline/rotor-thrusts.ts";
import { type Excesses, SplineFit } from "../../shared/spline/spline-fit.ts";
import { CHANNELS, UniformSpline } from "../../shared/spline/uniform-spline.ts";
import { type Envelope, mapEnvelope } from "../../shared/trajectory/envelope.ts";
import { GRAVITY, type Quadrotor, yawAuthorityOf } from "../../shared/vehicle/airframe.ts";
import { type Gate, gateCoordinates, gateReach, hoopDistance } from "../../shared/world/gate.ts";
import { squareDistance } from "../../shared/world/obstacle.ts";
import type { Clearances, World } from "../world/world.ts";
import type { CourseLine } from "./course-line.ts";

/** One vehicle's race, and its constraints. */
export interface RaceProblem {
  line: CourseLine;
  gates: Gate[];
  /** Metres to keep from every hoop. */
  room: number;
  limits: Envelope;
  /** Limits on the magnitudes of the velocity and of the acceleration. */
  caps: { speed: number; acceleration: number };
  /** Its thrust bounds leave a reserve for feedback. Without an airframe, only the limits apply. */
  airframe?: Quadrotor;
  wind: Vec3;
  /** The heading at the start, and the radians by which it may differ from that or from the velocity's. */
  yaw: number;
  followsVelocity: boolean;
  tolerance: number;
  world: World;
  clearances: Clearances;
  /** Where the vehicle may not come to rest, because others will pass. */
  keepOff: { center: Vec3; radius: number }[];
}

/** Snap is continuous, and with it every rotor's thrust. */
const DEGREE = 5;
/** Seconds between knots in the first guess, which is slower than the result. */
const FIRST_STEP = 0.42;
const MAX_SPANS = 600;
/** The share of the heading's tolerance that is planned for. The rest is for tracking. */
const HEADING_AIM = 0.8;
/** Extra metres kept from obstacles and the fence, since those bounds are soft and only sampled. */
const BUFFER = 0.25;
/** Below this level speed, in m/s, the velocity has no direction worth facing. */
const FACING_SPEED = 0.5;
/**
 * A yaw acceleration, in rad/s², that hardly slows a race, and the factor by which each stage lowers the assumed one.
 */
const [BRISK_YAW, EASING] = [1, 1.5];
const SAMPLES = [0, 1 / 3, 2 / 3];
/** In rad/s, for a vehicle whose rotors are not modelled. */
const MAX_YAW_RATE = 1.8;
/** Beyond these a controller follows badly: the tangent of the tilt, m/s² of thrust in a dive, and rad/s of tilting. */
const [STEEPEST, LEAST_LIFT, FASTEST_TILT] = [1.6, 6, 3];
/** Metres between the samples that keep the path off a hoop while it goes through. */
const GRAIN = 0.04;
const STAGES = [
  [0.1, 30],
  [0.3, 60],
  [1, 70],
  [3, 50],
  [8, 30],
  [20, 40],
];
const MIN_FINAL_PENALTY = 8;
const UNIT = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/**
 * Fits the least-time trajectory through gates. Path, timing and heading are one spline, and are optimised together.
 * The thesis instead fixes the path first, and then maps it to time.
 */
export class RaceFit {
  readonly spline: UniformSpline;
  /** The knot at which the path passes the finish. After that the vehicle brakes. */
  readonly finishKnot: number;
  /** The parameter at which it passes each gate. */
  readonly passes: number[];
  private readonly fit: SplineFit;
  private rotors?: RotorThrusts;
  private readonly finish: Vec3;
  private penaltyScale = 1;
  /** The share by which the fit aims inside its bounds, which are soft and only sampled. */
  private boundMargin = 0.005;
  private isRacing = true;
  /** The integrated coning at each sample. It is held constant within a round of the fit. */
  private readonly drifts: number[] = [];
  private readonly gateSamples: number[][] = [];
  private sample = 0;

  constructor(private readonly problem: RaceProblem) {
    const { line, caps, airframe, yaw, followsVelocity, world, clearances } = problem;
    const limits = { ...problem.limits, speed: Math.min(problem.limits.speed, caps.speed) };
    const most = airframe ? (4 * airframe.maxThrust) / airframe.mass : Infinity;
    const acceleration = Math.min(limits.acceleration, caps.acceleration, 0.6 * Math.sqrt(most ** 2 - GRAVITY ** 2));
    const [before, finish] = line.corners.slice(-2);
    const fastest = Math.min(limits.speed, Math.sqrt(2 * acceleration * Math.max(5, 1.5 * distance(before, finish))));
    const beyond = (metres: number): Vec3 => add(finish, rotate([metres, 0, 0], yawBetween(before, finish)));
    const runOut =
      [0.5, 0.25, 0.1]
        .map((share) => beyond(1 + (share * fastest ** 2) / acceleration))
        .find((point) => world.isClear(finish, point, clearances)) ?? beyond(0.1);
    const { times, positionAt } = paceAlong([...line.corners, runOut], { ...limits, acceleration }, 0.5);
    const racing = times[times.length - 2];
    const knots = clamp(Math.ceil(racing / FIRST_STEP), 8, MAX_SPANS);
    const step = racing / knots;
    const braking = Math.ceil((1.2 * fastest) / acceleration / step + acceleration / limits.jerk / step) + DEGREE;
    let heading = yaw;
    const controls = Array.from({ length: knots + Math.min(braking, MAX_SPANS) + DEGREE + 2 }, (_, i) => {
      const time = (i - DEGREE + 1) * step;
      const [behind, ahead] = [positionAt(time - 2 * step), positionAt(time + 2 * step)];
      if (followsVelocity && i >= DEGREE && distance(behind, ahead) > 0.1)
        heading += wrapAngle(yawBetween(behind, ahead) - heading);
      return [...positionAt(time), heading];
    });
    this.spline = new UniformSpline(DEGREE, controls, step, 5);
    this.fit = new SplineFit(this.spline, [DEGREE, 0]);
    this.finish = finish;
    this.finishKnot = knots + 2;
    this.passes = line.gateCorners.map((corner) => 2 + times[corner] / step);
  }

  /** A penalty method: the bounds get stiffer from stage to stage. Yields after each stage that may be good enough. */
  *solve(): Generator<void> {
    const { fit } = this;
    const { airframe, wind, followsVelocity } = this.problem;
    // Continuation: a vehicle with weak yaw is first fitted as if it had more, or its initial guess would not converge.
    const yawShortfall = airframe && followsVelocity ? BRISK_YAW / yawAuthorityOf(airframe) : 0;
    const easings = [];
    for (let ease = yawShortfall; ease > 1; ease /= EASING) easings.push([0.3, 25, ease]);
    for (const [penaltyScale, rounds, ease = 1] of [...easings, ...STAGES]) {
      this.penaltyScale = penaltyScale;
      this.rotors = airframe && new RotorThrusts({ ...airframe, torque: ease * airframe.torque }, wind);
      fit.minimise((isNewRound) => this.addResiduals(isNewRound), this.finishKnot, rounds, 1e-3);
      if (penaltyScale < MIN_FINAL_PENALTY) continue;
      this.clampEnd();
      yield;
      this.boundMargin *= 2;
    }
  }

  private clampEnd(): void {
    const { controls, channels } = this.spline;
    const rest = controls.length - 3 * channels;
    for (let i = controls.length - DEGREE * channels; i < controls.length; i++)
      if (i % channels < 3) controls[i] = controls[rest + (i % channels)];
  }

  private addResiduals(isNewRound: boolean): void {
    const { spline, fit, penaltyScale, passes, finishKnot, problem } = this;
    for (const [i, gate] of problem.gates.entries()) {
      if (isNewRound)
        passes[i] = spline.nearest(gate.center, passes[i], passes[i - 1] ?? 0, passes[i + 1] ?? finishKnot);
      if (isNewRound) this.gateSamples[i] = this.samplesInGate(gate, passes[i]);
      this.keepThrough(gate, passes[i], this.gateSamples[i]);
    }
    const jet = spline.sample(finishKnot);
    for (let axis = 0; axis < 3; axis++) {
      const weight = 8 * penaltyScale;
      fit.along(0, weight * (jet[axis] - this.finish[axis]), ...(UNIT[axis].map((one) => weight * one) as Vec3));
    }
    const limits = mapEnvelope((key) => (1 - 2 * this.boundMargin) * problem.limits[key]);
    this.sample = 0;
    for (let span = 0, drift = 0; span < spline.spans; span++) {
      this.isRacing = span < finishKnot;
      for (const share of SAMPLES) {
        spline.sample(span + share);
        if (isNewRound) drift = this.noteDrift(drift);
        fit.keepWithin(limits, 3 * penaltyScale);
        fit.keepUnder(13, this.withinRotors, penaltyScale);
        this.keepClear(span + share);
        this.sample++;
      }
      fit.pull(4, 0.001);
      fit.keepUnder(2, yawJerk, 0.03, 4);
      if (!this.isRacing) fit.pull(1, 0.01);
    }
    spline.sample(spline.spans);
    for (let order = 1; order < DEGREE; order++) fit.pull(order, 30 * penaltyScale * spline.step ** (order / 2));
    for (const { center, radius } of problem.keepOff)
      fit.keepUnder(
        1,
        (end, out) => void out.fill(radius - distance([end[0], end[1], end[2]], center)),
        penaltyScale,
        1,
      );
  }

  /** Returns the drift at the end of this sample's stretch. */
  private noteDrift(drift: number): number {
    const { spline, rotors, drifts, sample } = this;
    rotors?.solve(spline.jet, drift);
    const turn = ((rotors?.coning ?? 0) * spline.step) / SAMPLES.length;
    drifts[sample] = drift + turn / 2;
    return drift + turn;
  }

  private readonly withinRotors: Excesses = (jet, out) => {
    const { rotors, problem, boundMargin } = this;
    if (rotors && problem.airframe) {
      const { minThrust, maxThrust } = problem.airframe;
      rotors.solve(jet, this.drifts[this.sample]);
      for (let i = 0; i < 4; i++) {
        out[i] = 6 * (rotors.thrusts[i] / maxThrust - 1 + boundMargin);
        out[4 + i] = 6 * ((minThrust - rotors.thrusts[i]) / maxThrust + 4 * boundMargin);
      }
    } else out.fill(0).fill(Math.abs(jet[CHANNELS + 3]) - MAX_YAW_RATE, 0, 1);
    out[8] = this.isRacing ? 4 * headingExcess(problem, rotors?.heading ?? jet[3], jet, HEADING_AIM) : 0;
    const upward = GRAVITY + jet[2 * CHANNELS + 2];
    out[9] = (hypot(jet[2 * CHANNELS], jet[2 * CHANNELS + 1], LEAST_LIFT) / STEEPEST - upward) / 3;
    out[12] = rotors ? rotors.tiltRate / FASTEST_TILT - 1 : 0;
    out[10] = 3 * (sizeOf(jet, 1) / problem.caps.speed - 1 + boundMargin);
    out[11] = 3 * (sizeOf(jet, 2) / problem.caps.acceleration - 1 + boundMargin);
  };

  /** The parameters at which the path is inside a gate or close to one of its ends. */
  private samplesInGate(gate: Gate, pass: number): number[] {
    const { spline, problem } = this;
    const reach = gate.length / 2 + problem.room + 2 * GRAIN;
    return [-1, 1].flatMap((sense) => {
      const parameters = [];
      for (let at = pass; parameters.length < (3 * reach) / GRAIN && at > 0 && at < spline.spans; ) {
        const jet = spline.sample(at, 2);
        if (Math.abs(gateCoordinates(gate, jet)[0]) > reach) break;
        parameters.push(at);
        at += sense * Math.min(0.25, GRAIN / (sizeOf(jet, 1) * spline.step));
      }
      return parameters;
    });
  }

  private keepThrough(gate: Gate, pass: number, samples: number[]): void {
    const { spline, fit } = this;
    const penaltyScale = Math.max(1, this.penaltyScale);
    const { room } = this.problem;
    const { normal, innerRadius } = gate;
    spline.sample(pass);
    const crossing: Excesses = (jet, out) => {
      const speed = sizeOf(jet, 1) + 1e-9;
      const squareness =
        (normal[0] * jet[CHANNELS] + normal[1] * jet[CHANNELS + 1] + normal[2] * jet[CHANNELS + 2]) / speed;
      const time = -gateCoordinates(gate, jet)[0] / (Math.max(0.4, squareness) * speed);
      const point = [0, 1, 2].map((axis) => jet[axis] + time * jet[CHANNELS + axis]);
      out[0] = gateCoordinates(gate, point)[1] - innerRadius + room;
      out[1] = 0.5 - squareness;
      out[2] = Math.abs(gateCoordinates(gate, jet)[0]) - gate.length / 2;
    };
    fit.keepUnder(3, crossing, 12 * penaltyScale, 2);
    const wall = { ...gate, outerRadius: Infinity };
    for (const parameter of samples) {
      spline.sample(parameter, 1);
      fit.keepUnder(1, (jet, out) => void out.fill(room - hoopDistance(wall, jet)), 6 * penaltyScale, 1);
    }
  }

  private keepClear(parameter: number): void {
    const { fit, penaltyScale, passes, spline } = this;
    const { world, clearances, gates, room } = this.problem;
    const here: Vec3 = [spline.jet[0], spline.jet[1], spline.jet[2]];
    const keep = (metres: number, away: (point: Vec3) => number): void =>
      fit.keepUnder(1, (jet, out) => void out.fill(metres - away([jet[0], jet[1], jet[2]])), 3 * penaltyScale, 1);
    const [low, high] = world.flightBand(clearances);
    if (here[2] < low + BUFFER) keep(low + BUFFER, (point) => point[2]);
    if (here[2] > high - BUFFER) keep(BUFFER, (point) => high - point[2]);
    const clearance = clearances.clearance + BUFFER;
    for (const polygon of world.enclosures) keep(clearance, (point) => -signedDistance(polygon, point));
    for (const solid of world.solidsNear(here, clearance)) keep(clearance, (point) => squareDistance(solid, point));
    for (const gate of gates) {
      const outside = gateReach(gate) + room + BUFFER;
      if (distance(here, gate.center) > outside) continue;
      // The same gate may be in the course twice.
      const isPassing = gates.some(
        ({ center }, i) =>
          distance(center, gate.center) < 1e-6 &&
          gateCoordinates(gate, here)[1] < gate.outerRadius &&
          this.isAtPass(parameter, passes[i], outside),
      );
      if (!isPassing) keep(room + BUFFER, (point) => hoopDistance({ ...gate, innerRadius: -Infinity }, point));
    }
  }

  private isAtPass(parameter: number, pass: number, reach: number): boolean {
    const { jet, step } = this.spline;
    return Math.abs(parameter - pass) * step * sizeOf(jet, 1) < 1.5 * reach;
  }
}

export const sizeOf = (jet: Float64Array, order: number): number =>
  hypot(jet[CHANNELS * order], jet[CHANNELS * order + 1], jet[CHANNELS * order + 2]);

/** The jerk of the yaw, of either sign. */
const yawJerk: Excesses = (jet, out) => {
  out[0] = jet[3 * CHANNELS + 3];
  out[1] = -out[0];
};

/** Radians by which a heading is further from the wanted one than `share` of the tolerance. */
export function headingExcess(
  { yaw, followsVelocity, tolerance }: RaceProblem,
  heading: number,
  jet: Float64Array,
  share = 1,
): number {
  if (!followsVelocity) return Math.abs(heading - yaw) - share * tolerance;
  const speed = hypot(jet[CHANNELS], jet[CHANNELS + 1]);
  const off = Math.abs(wrapAngle(heading - Math.atan2(jet[CHANNELS + 1], jet[CHANNELS])));
  return (off - share * tolerance) * Math.min(1, (speed / FACING_SPEED) ** 2);
}
