import { RotorThrusts } from "../../shared/spline/rotor-thrusts.ts";
import { CHANNELS } from "../../shared/spline/uniform-spline.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import { brokenLimit, envelopeOf } from "../../shared/trajectory/envelope.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { MultirotorType } from "../../shared/vehicle/vehicle-type.ts";

/** Seconds between samples, and the most samples for one trajectory. */
const [SAMPLING, MAX_SAMPLES] = [0.04, 40_000];
/** The largest jump in acceleration between two pieces, in m/s², that counts as continuous. */
const MAX_ACCELERATION_JUMP = 0.05;

const curve = new Bezier();
const jet = new Float64Array(5 * CHANNELS);

/**
 * Whether a rigid body's rotors can fly a smooth trajectory that exceeds its planning limits, on the best heading.
 * Planning limits are lowered until the rotors can give all of them at once. The stated limits still apply.
 */
export function isWithinAgility(
  { airframe, statedLimits }: MultirotorType,
  trajectory: Trajectory,
  slack: number,
): boolean {
  if (!airframe || !statedLimits || trajectory.degree < 5 || brokenLimit(envelopeOf(trajectory), statedLimits, slack))
    return false;
  const { times } = trajectory;
  const rotors = new RotorThrusts(airframe);
  const before = jet.slice().fill(Number.NaN);
  let samples = 0;
  for (let piece = 0; piece < trajectory.pieceCount; piece++) {
    const span = times[piece + 1] - times[piece];
    const isStill = curve
      .loadPiece(trajectory, piece, 1)
      .points.slice(0, 3 * (curve.degree + 1))
      .every((speed) => speed === 0);
    const steps = isStill ? 1 : Math.max(1, Math.ceil(span / SAMPLING));
    samples += steps;
    if (samples > MAX_SAMPLES) return false;
    for (let step = 0; step <= steps; step++) {
      loadJet(trajectory, piece, (span * step) / steps);
      if (
        step === 0 &&
        [0, 1, 2].some(
          (axis) => Math.abs(jet[2 * CHANNELS + axis] - before[2 * CHANNELS + axis]) > MAX_ACCELERATION_JUMP,
        )
      )
        return false;
      rotors.solve(jet, 0);
      const tilting = rotors.tilting / (2 * Math.SQRT2 * airframe.arm);
      if (
        !(
          rotors.collective / 4 + tilting <= airframe.maxThrust && rotors.collective / 4 - tilting >= airframe.minThrust
        )
      )
        return false;
    }
    before.set(jet);
  }
  return true;
}

function loadJet({ coefficients, degree }: Trajectory, piece: number, elapsed: number): void {
  for (let axis = 0; axis < 3; axis++) {
    const terms = coefficients.slice((3 * piece + axis) * (degree + 1), (3 * piece + axis + 1) * (degree + 1));
    for (let order = 0; order < 5; order++) {
      jet[CHANNELS * order + axis] = terms.reduceRight((sum, term) => sum * elapsed + term, 0);
      for (let power = 0; power <= degree; power++) terms[power] = (power + 1) * (terms[power + 1] ?? 0);
    }
  }
}
