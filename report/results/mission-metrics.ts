import { distance, distanceToPath, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import type { FlightRecorder } from "../measuring/flight-recorder.ts";

export interface RaceResult {
  step: number;
  vehicle: string;
  /**
   * Seconds from the vehicle's own start to the finish, or null if it did not get there. `gates` has its split times.
   */
  time: number | null;
  gates: number[];
  /** The most degrees by which its nose was off, if that is known. */
  headingError: number | null;
}

export interface DrawingResult {
  step: number;
  /** Metres: the drawing's height, and the furthest that a light was from a stroke. */
  height: number;
  deviation: number;
  /** The share of the strokes' length that a light passed near, to within 2 % of the drawing's height. */
  painted: number;
}

const NEAR = 0.02;
const MAX_POINTS = 10_000;
const rounded = (value: number, digits: number): number => Number(value.toFixed(digits));

export const raceResults = ({ races }: FlightRecorder): RaceResult[] =>
  [...races.values()].map(({ step, record, startedAt, finishedAt, gateTimes, headingError }) => ({
    step,
    vehicle: record.vehicle.id,
    time: finishedAt === undefined ? null : rounded(finishedAt - startedAt, 2),
    gates: gateTimes.map((time) => rounded(time - startedAt, 2)),
    headingError: headingError === undefined ? null : rounded((headingError * 180) / Math.PI, 1),
  }));

export function drawingResults({ exposures }: FlightRecorder): DrawingResult[] {
  return [...exposures].map(([step, { streaks, picture }]) => {
    const { strokes, height } = picture;
    const nearestOf = (lines: { points: Vec3[] }[], point: Vec3): number =>
      lines.reduce((least, { points }) => Math.min(least, distanceToPath(point, points)), Infinity);
    const lit = thinned(streaks.flatMap(({ points }) => points));
    const wanted = thinned(strokes.flatMap(({ points }) => evenly(points, NEAR * height)));
    return {
      step,
      height: rounded(height, 3),
      deviation: rounded(
        lit.reduce((most, point) => Math.max(most, nearestOf(strokes, point)), 0),
        3,
      ),
      painted: rounded(wanted.filter((point) => nearestOf(streaks, point) <= NEAR * height).length / wanted.length, 3),
    };
  });
}

const thinned = (points: Vec3[]): Vec3[] => points.filter((_, i) => i % Math.ceil(points.length / MAX_POINTS) === 0);

function evenly(points: Vec3[], spacing: number): Vec3[] {
  return points.flatMap((to, i) => {
    const from = points[Math.max(0, i - 1)];
    const steps = Math.max(1, Math.ceil(distance(from, to) / spacing));
    return Array.from({ length: steps }, (_, k) => lerp(from, to, (k + 1) / steps));
  });
}
