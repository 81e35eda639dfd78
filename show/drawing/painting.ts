import { add, distance, rotate, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { BLACK, type Color } from "../../shared/show/lights.ts";
import { smoothLine } from "../../shared/spline/smooth-line.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Picture } from "./picture.ts";
import { inPaintingOrder, shareStrokes } from "./share-strokes.ts";

/** One flight from rest to rest. */
export interface Move {
  trajectory: Trajectory;
  /** Set if the move is lit: the stroke of the picture that it paints, and its colour. */
  stroke?: { source: number; color: Color };
}

/** One drone's whole flight, from its start point and back. */
export interface PainterPlan {
  startPoint: Vec3;
  /** From a time 0 that all share. */
  trajectory: Trajectory;
  moves: Move[];
  lights: [time: number, red: number, green: number, blue: number][];
}

/** The share of the tolerance that reducing a stroke to its corners may use. The fit has the rest. */
const REDUCTION = 1 / 3;
/** Metres by which a dark flight may round its corners. */
const ROUNDING = 0.4;
/** Seconds for which a dot is lit, and between the departures that are tried. */
const [DOT_TIME, WAIT_STEP] = [0.5, 0.5];

/**
 * Plans a light painting for at most `drones` drones, which stay `spacing` metres apart. They wait at start points
 * behind the canvas, and fly dark to and from it. A waiting drone therefore never blocks another, and delays alone are
 * enough to keep them apart.
 */
export function paint(picture: Picture, drones: number, limits: Envelope, spacing: number): PainterPlan[] {
  const { strokes, turn, tolerance } = picture;
  const [right, back] = [rotate([1, 0, 0], turn), rotate([0, 1, 0], turn)];
  const workloads = shareStrokes(strokes, drones, REDUCTION * tolerance, 2 * spacing, right);
  const depth = 1.05 * spacing + ROUNDING;
  const behind = (point: Vec3): Vec3 => add(point, scale(back, depth));
  const done: PainterPlan[] = [];
  for (const [i, workload] of workloads.entries()) {
    const { startPoint, aisle } = startPointOf(picture, i, workloads.length, depth);
    const moves: Move[] = [];
    const cross = (...corners: Vec3[]): unknown => moves.push({ trajectory: smoothLine(corners, limits, ROUNDING) });
    let here: Vec3 | undefined;
    for (const { points, source, color } of inPaintingOrder(workload, aisle)) {
      if (!here) cross(startPoint, aisle, behind(points[0]), points[0]);
      else if (distance(here, points[0]) > 1e-6) cross(here, points[0]);
      const line = smoothLine(points, limits, (1 - REDUCTION) * tolerance);
      moves.push({
        trajectory: line.duration > 0 ? line : splice([line, line.delayed(DOT_TIME)]),
        stroke: { source, color },
      });
      here = points[points.length - 1];
    }
    cross(here as Vec3, behind(here as Vec3), aisle, startPoint);
    const departures = departuresOf(moves, done, spacing);
    const timed = moves.map(({ trajectory }, k) => trajectory.delayed(departures[k]));
    const lights = moves.flatMap(({ stroke }, k): PainterPlan["lights"] =>
      stroke
        ? [
            [timed[k].start, ...stroke.color],
            [timed[k].end, ...BLACK],
          ]
        : [],
    );
    done.push({ startPoint, moves, lights, trajectory: splice([Trajectory.resting(startPoint, 0), ...timed]) });
  }
  return done;
}

/** Rows of start points rise toward the back, so that each has a clear way forward and a clear way down. */
function startPointOf(
  { center, turn, width }: Picture,
  index: number,
  count: number,
  pitch: number,
): { startPoint: Vec3; aisle: Vec3 } {
  const rows = Math.ceil(count / Math.max(Math.ceil(Math.sqrt(count)), Math.floor(width / pitch) + 1));
  const columns = Math.ceil(count / rows);
  const row = index % rows;
  const x = Math.max(pitch, width / columns) * (Math.floor(index / rows) - (columns - 1) / 2);
  const at = (depth: number): Vec3 => add(center, rotate([x, depth * pitch, row * pitch], turn));
  return { startPoint: at(2 + row), aisle: at(1) };
}

/** The earliest time for each move at which it, and the wait before it, keep clear of the drones already planned. */
function departuresOf(moves: Move[], others: PainterPlan[], spacing: number): number[] {
  const conflictOf = (trajectory: Trajectory, from: number, until: number): number | undefined =>
    others
      .map((other) => firstConflict(trajectory, other.trajectory, spacing, from, until))
      .find((time) => time !== undefined);
  const departures = moves.map(() => 0);
  for (let k = 0; k < moves.length; ) {
    const { trajectory } = moves[k];
    const arrival = k > 0 ? departures[k - 1] + moves[k - 1].trajectory.duration : 0;
    departures[k] = Math.max(departures[k], arrival);
    const conflictAt =
      k > 0 ? conflictOf(Trajectory.resting(trajectory.positionAt(0), arrival), arrival, departures[k]) : undefined;
    // The drone cannot wait here for so long, so delay the move before.
    if (conflictAt !== undefined)
      departures[--k] += WAIT_STEP * Math.max(1, Math.ceil((conflictAt - arrival) / WAIT_STEP));
    else if (
      conflictOf(trajectory.delayed(departures[k]), departures[k], departures[k] + trajectory.duration) === undefined
    )
      k++;
    else departures[k] += WAIT_STEP;
    if (departures[Math.min(k, moves.length - 1)] > 1e5)
      throw new Error("A painter's way is shut by one that is on its seat.");
  }
  return departures;
}
