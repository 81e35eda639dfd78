import { toRadians } from "../geometry/angle.ts";
import { add, cross, dot, hypot, norm, scale, subtract, unit, type Vec3 } from "../geometry/vector.ts";
import { findRoot } from "../motion/root.ts";
import type { SlenderType } from "../vehicle/vehicle-type.ts";
import { evenKnots, type Motion, type Pose, type SteeringFunction } from "./steering.ts";
import {
  type Extremal,
  multipleVelocityCurve,
  positionOn,
  singleVelocityCurve,
  turned,
  velocityOn,
} from "./sub-riemannian.ts";

/** A curve in the world, parametrised by arc length in metres. */
interface Path {
  length: number;
  /** Radians that it turns about its axis in a metre. */
  winding: number;
  at(metres: number): [position: Vec3, direction: Vec3];
}

/**
 * The angles between a helix and its axis that are tried. At 90° it is a circle, which only a `single` curve can be.
 */
const PITCHES = { single: [90, 55, -55], multiple: [50, -50, 30, -30] };
/** Jamieson's weights for a long body: the costs of moving along it and across it differ tenfold. */
const WEIGHTS = { m: 5, m3: 50, c: 20, c3: 1 };
/** The shares of the acceleration limit for turning and for changing speed, which may come together. */
const [TURN_SHARE, ALONG_SHARE] = [0.75, 0.6];
/** In turn radii: the longest step of the tree, and the distance between its nodes. */
const [LONGEST_STEP, NODE_SPACING] = [4, 1];
const KNOT_ANGLE = toRadians(12);

/** The steering function of a craft that only moves forward, along Jamieson's curves. */
export class SlenderSteering implements SteeringFunction {
  readonly speed: number;
  readonly turnRadius: number;
  readonly steepness = 1;
  private readonly runUp: number;
  private readonly pitches: number[];
  private turn = 0;

  constructor(private readonly type: SlenderType) {
    const { speed, acceleration, turnRadius } = type.limits;
    this.speed = 0.999 * Math.min(speed, Math.sqrt(TURN_SHARE * acceleration * turnRadius));
    this.turnRadius = 1.01 * turnRadius;
    this.runUp = this.speed ** 2 / (2 * ALONG_SHARE * acceleration);
    this.pitches = PITCHES[type.curves].map(toRadians);
  }

  launches(rest: Pose): Motion[][] {
    return [straightFrom(rest), ...this.tightest(rest)].map((path) => [along(path, 0, this.runUp, 0, this.speed)]);
  }

  escapes(rest: Pose): Motion[][] {
    return this.tightest(rest).map((path) => [along(path, 0, 2 * this.turnRadius, this.speed, this.speed)]);
  }

  stop(pose: Pose): Motion[] {
    return [along(straightFrom(pose), 0, this.runUp, this.speed, 0)];
  }

  toward(pose: Pose, point: Vec3): Motion[][] {
    const { speed, turnRadius, pitches } = this;
    const path = this.helixTo(pose, point, pitches[this.turn++ % pitches.length], true) as Path;
    const ends = evenKnots(
      Math.min(path.length, LONGEST_STEP * turnRadius),
      Math.min(path.length / turnRadius, LONGEST_STEP) / NODE_SPACING,
    );
    return path.length < 0.05 * turnRadius
      ? []
      : ends.map((end, i) => [along(path, ends[i - 1] ?? 0, end, speed, speed)]);
  }

  finishes(pose: Pose, goal: Vec3, isAtRest: boolean): Motion[][] {
    const { speed, runUp } = this;
    const paths = this.pitches.flatMap((pitch) => this.helixTo(pose, goal, pitch, false) ?? []);
    return paths.flatMap((path) => {
      // From rest, a short path has no room to reach full speed.
      const ramp = isAtRest ? Math.min(runUp, path.length / 2) : runUp;
      const [from, until, top] = [isAtRest ? ramp : 0, path.length - ramp, speed * Math.sqrt(ramp / runUp)];
      if (until < from) return [];
      const ends = evenKnots(until - from, (until - from) / this.turnRadius / NODE_SPACING);
      const parts = [
        [0, from, 0, top],
        ...ends.map((end, i) => [from + (ends[i - 1] ?? 0), from + end, top, top]),
        [until, path.length, top, 0],
      ];
      return [parts.filter(([a, b]) => b - a > 1e-9).map(([a, b, entry, exit]) => along(path, a, b, entry, exit))];
    });
  }

  /** The tightest curves from a pose, in six directions round its heading. */
  private tightest(pose: Pose): Path[] {
    return Array.from({ length: 6 }, (_, i) => {
      const side = turned(acrossOf(pose.heading), pose.heading, (i * Math.PI) / 3);
      return this.helixTo(pose, add(pose.position, scale(side, this.turnRadius / 2)), this.pitches[0], true) as Path;
    });
  }

  /**
   * The helix of this pitch that leaves a pose and meets a point. The point's angle off the heading depends only on the
   * winding phase, so one root-finding replaces the thesis's search over four unknowns. With `acceptsNearest`, an
   * unreachable point gets the helix that is closest in shape.
   */
  private helixTo(pose: Pose, point: Vec3, pitch: number, acceptsNearest: boolean): Path | undefined {
    const { heading, position } = pose;
    const offset = subtract(point, position);
    const ahead = dot(offset, heading);
    const aside = subtract(offset, scale(heading, ahead));
    const angle = Math.atan2(norm(aside), ahead);
    if (angle < 1e-6) return { ...straightFrom(pose), length: Math.max(0, ahead) };
    const [a, b] = [Math.abs(Math.sin(pitch)), Math.sign(pitch) * Math.cos(pitch)];
    const shapeAt = (phase: number): Vec3 => [
      a * a * Math.sin(phase) + b * b * phase,
      2 * a * Math.sin(phase / 2) ** 2,
      a * b * (phase - Math.sin(phase)),
    ];
    const miss = (phase: number): number => {
      const [x, y, z] = shapeAt(phase);
      return Math.atan2(hypot(y, z), x) - angle;
    };
    const furthest = Math.abs(b) < 1e-9 ? 1.5 * Math.PI : 4;
    const isInReach = miss(furthest) >= 0;
    const phase = isInReach ? findRoot(miss, 1e-7, furthest, 1e-12) : furthest;
    const shape = shapeAt(phase);
    const size = norm(offset) / norm(shape);
    if (!acceptsNearest && (!isInReach || size < a * this.turnRadius)) return undefined;

    const radius = isInReach ? Math.max(size, a * this.turnRadius) : a * this.turnRadius;
    const outward = norm(aside) > 1e-9 ? unit(aside) : acrossOf(heading);
    const roll = Math.atan2(shape[2], shape[1]);
    const normal = add(scale(outward, Math.cos(roll)), scale(cross(heading, outward), -Math.sin(roll)));
    return { ...placed(this.extremalOf(a, b, 1 / radius), pose, normal), length: phase * radius, winding: 1 / radius };
  }

  /** The unit-speed extremal whose velocity is at an angle of sine `a` and cosine `b` to the helix's axis. */
  private extremalOf(a: number, b: number, rate: number): Extremal {
    const sense = b < 0 ? -1 : 1;
    const tangent = a / Math.max(1e-9, Math.abs(b));
    if (this.type.curves === "single")
      return singleVelocityCurve(1, (sense * rate * tangent) / hypot(1, tangent), tangent, 0, 1);
    const { m, m3, c } = WEIGHTS;
    const ratio = m3 / m;
    // The tangent of the angle between the body's axis and its momentum that leaves the velocity at that pitch.
    const lean = (ratio - 1 + Math.sqrt((ratio - 1) ** 2 - 4 * ratio * tangent ** 2)) / (2 * ratio * tangent);
    const momentum = 1 / hypot(lean / m, 1 / m3);
    return multipleVelocityCurve(momentum, (sense * rate * c * lean) / hypot(1, lean), lean * momentum, 0, WEIGHTS);
  }
}

const acrossOf = (heading: Vec3): Vec3 => unit(cross(heading, Math.abs(heading[2]) < 0.9 ? [0, 0, 1] : [1, 0, 0]));

const straightFrom = ({ position, heading }: Pose): Path => ({
  length: Infinity,
  winding: 0,
  at: (metres) => [add(position, scale(heading, metres)), heading],
});

/** Turns a curve so that it sets off along a pose's heading, bending toward `normal`. */
function placed(curve: Extremal, { position, heading }: Pose, normal: Vec3): Pick<Path, "at"> {
  const bend = scale(unit(cross(curve.axis, curve.velocity)), Math.sign(curve.rate));
  const [own, world] = [
    [curve.velocity, bend, cross(curve.velocity, bend)],
    [heading, normal, cross(heading, normal)],
  ];
  const inWorld = (vector: Vec3): Vec3 =>
    add(
      scale(world[0], dot(vector, own[0])),
      add(scale(world[1], dot(vector, own[1])), scale(world[2], dot(vector, own[2]))),
    );
  const moved = { ...curve, axis: inWorld(curve.axis), velocity: heading };
  return { at: (metres) => [add(position, positionOn(moved, metres)), unit(velocityOn(moved, metres))] };
}

/** A stretch of a path, at a steady change of speed. */
function along(path: Path, from: number, to: number, entry: number, exit: number): Motion {
  const duration = (2 * (to - from)) / (entry + exit);
  const [position, heading] = path.at(to);
  return {
    name: "curve",
    duration,
    end: { position, heading, turnRate: 0, climb: 0 },
    knots: () =>
      evenKnots(duration, path.winding && ((to - from) * path.winding) / KNOT_ANGLE + (entry === exit ? 0 : 8)),
    sample(time, out) {
      const speed = entry + ((exit - entry) * time) / duration;
      const [here, direction] = path.at(from + (time * (entry + speed)) / 2);
      out.set(here);
      out.set(scale(direction, speed), 3);
    },
  };
}
