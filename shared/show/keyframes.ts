import { distance, lerp, type Vec3 } from "../geometry/vector.ts";
import { BINOMIAL } from "../trajectory/bezier.ts";
import { MAX_DEGREE, Trajectory, tailAtRest } from "../trajectory/trajectory.ts";

/** A time, a point, and the inner control points of the Bézier curve that ends there. */
export type Keyframe = [number, Vec3, Vec3[]];

/** The error allowed, in metres, when cubics approximate a curve of higher degree. */
const REFIT_ERROR = 5e-4;

const differences = new Float64Array(MAX_DEGREE + 1);

/** Times must rise from 0 or later. The first point is held until its time. */
export function trajectoryOf(keyframes: Keyframe[]): Trajectory {
  const [[start, first]] = keyframes;
  const frames =
    start > 0 || keyframes.length === 1
      ? [[0, first, []] as Keyframe, [start, first, []] as Keyframe, ...keyframes.slice(1)]
      : keyframes;
  const degree = frames.reduce((most, frame, i) => Math.max(most, i && frame[2].length + 1), 1);
  const coefficients = new Float64Array((frames.length - 1) * 3 * (degree + 1));
  const times = new Float64Array(frames.length);
  times[0] = frames[0][0];
  for (let i = 1; i < frames.length; i++) {
    const controls = frames[i][2];
    const order = controls.length + 1;
    times[i] = frames[i][0];
    const span = times[i] - times[i - 1] || 1;
    for (let axis = 0; axis < 3; axis++) {
      // The coefficient of power k is a multiple of the k-th forward difference of the control points.
      differences[0] = frames[i - 1][1][axis];
      for (let k = 1; k < order; k++) differences[k] = controls[k - 1][axis];
      differences[order] = frames[i][1][axis];
      for (let k = 0, power = 1; k <= order; k++, power *= span) {
        coefficients[((i - 1) * 3 + axis) * (degree + 1) + k] = (BINOMIAL[order][k] * differences[0]) / power;
        for (let j = 0; j < order - k; j++) differences[j] = differences[j + 1] - differences[j];
      }
    }
  }
  return new Trajectory(times, coefficients, degree, tailAtRest(frames[frames.length - 1][1]));
}

const state = new Float64Array(9);
/** A point as a file holds it. */
export const rounded = (point: Vec3): Vec3 => point.map((value) => Math.round(value * 1e5) / 1e5 + 0) as Vec3;

/**
 * Converts to lines and cubics at whole milliseconds. A piece of degree 3 or less that starts on one is kept exactly.
 */
export function keyframesOf(trajectory: Trajectory): Keyframe[] {
  const { times, degree } = trajectory;
  const keyframes: Keyframe[] = [[0, rounded(trajectory.positionAt(0)), []]];
  for (let piece = 0; piece < trajectory.pieceCount; piece++) {
    const pointAt = (milliseconds: number, lead = 0): Vec3 => {
      trajectory.samplePiece(piece, milliseconds / 1000 - times[piece], state);
      return [state[0] + lead * state[3], state[1] + lead * state[4], state[2] + lead * state[5]];
    };
    const addCubics = (from: number, until: number): void => {
      const third = (until - from) / 3000;
      const hull = [pointAt(from), pointAt(from, third), pointAt(until, -third), pointAt(until)];
      const misses = (share: number): boolean =>
        distance(pointOnCurve(hull, share), pointAt(from + share * (until - from))) > REFIT_ERROR;
      if (degree > 3 && until - from > 1 && [0.25, 0.5, 0.75].some(misses)) {
        const middle = Math.round((from + until) / 2);
        addCubics(from, middle);
        addCubics(middle, until);
        return;
      }
      const isLine = [1, 2].every((k) => distance(hull[k], lerp(hull[0], hull[3], k / 3)) < 1e-7);
      keyframes.push([until / 1000, rounded(hull[3]), isLine ? [] : [rounded(hull[1]), rounded(hull[2])]]);
    };
    const [from, until] = [Math.round(times[piece] * 1000), Math.round(times[piece + 1] * 1000)];
    if (until > from) addCubics(from, until);
  }
  return keyframes;
}

export function pointOnCurve(hull: Vec3[], share: number): Vec3 {
  if (hull.length === 1) return hull[0];
  return pointOnCurve(
    hull.slice(1).map((point, i) => lerp(hull[i], point, share)),
    share,
  );
}
