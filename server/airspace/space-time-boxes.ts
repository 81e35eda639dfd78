import { type Bounds, boundsOf } from "../../shared/geometry/polygon.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import { MAX_DEGREE, type Trajectory } from "../../shared/trajectory/trajectory.ts";

/** Holds a trajectory from `from` to `until`, both counted from the trajectory's start. */
export interface SpaceTimeBox extends Bounds {
  minZ: number;
  maxZ: number;
  from: number;
  until: number;
}

/** Seconds of flight to a box: fewer boxes cost less to index, and smaller ones prune more. */
const BOX_DURATION = 3;
const MAX_BOXES_PER_PIECE = 256;

const piece = new Float64Array(3 * (MAX_DEGREE + 1));
const curve = new Bezier();
/** Delayed copies of a trajectory share their coefficients, and so their boxes. */
const known = new WeakMap<Float64Array, SpaceTimeBox[]>();

/** Boxes that cover the pieces and then, in the last one, the tail. */
export function boxesOf(trajectory: Trajectory): SpaceTimeBox[] {
  const pieces = known.get(trajectory.coefficients) ?? coverPieces(trajectory);
  known.set(trajectory.coefficients, pieces);
  const { tail } = trajectory;
  const { center, radius } = tail.kind === "loiter" ? tail : { center: trajectory.endPosition, radius: 0 };
  const { minX, minY, maxX, maxY } = boundsOf([center], radius);
  const forEver = {
    minX,
    minY,
    maxX,
    maxY,
    minZ: center[2],
    maxZ: center[2],
    from: trajectory.duration,
    until: Infinity,
  };
  return tail.kind === "open" ? pieces : [...pieces, forEver];
}

function coverPieces(trajectory: Trajectory): SpaceTimeBox[] {
  const { times, degree, start } = trajectory;
  const boxes: SpaceTimeBox[] = [];
  for (let i = 0; i < trajectory.pieceCount; i++) {
    const span = times[i + 1] - times[i];
    const whole = boxAround(curve.loadPiece(trajectory, i), times[i] - start, times[i + 1] - start);
    const isStill = whole.maxX - whole.minX + whole.maxY - whole.minY + whole.maxZ - whole.minZ < 1e-6;
    const parts = isStill ? 1 : Math.min(MAX_BOXES_PER_PIECE, Math.ceil(span / BOX_DURATION));
    if (parts <= 1) append(boxes, whole);
    for (let part = 0; parts > 1 && part < parts; part++) {
      const from = times[i] + (span * part) / parts;
      trajectory.addPieceTo(piece.fill(0), degree, i, from, 1);
      append(boxes, boxAround(curve.load(piece, 0, degree, span / parts), from - start, from - start + span / parts));
    }
  }
  return boxes;
}

function boxAround(part: Bezier, from: number, until: number): SpaceTimeBox {
  return {
    minX: part.lowestAlong(1, 0, 0),
    minY: part.lowestAlong(0, 1, 0),
    maxX: part.highestAlong(1, 0, 0),
    maxY: part.highestAlong(0, 1, 0),
    minZ: part.lowestAlong(0, 0, 1),
    maxZ: part.highestAlong(0, 0, 1),
    from,
    until,
  };
}

function append(boxes: SpaceTimeBox[], box: SpaceTimeBox): void {
  const last = boxes.at(-1);
  if (!last || box.until - last.from > BOX_DURATION) {
    boxes.push(box);
    return;
  }
  for (const key of ["minX", "minY", "minZ"] as const) last[key] = Math.min(last[key], box[key]);
  for (const key of ["maxX", "maxY", "maxZ", "until"] as const) last[key] = Math.max(last[key], box[key]);
}
