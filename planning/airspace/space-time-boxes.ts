import { type Bounds, boundsOf } from "../../shared/geometry/polygon.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import { MAX_DEGREE, type Trajectory } from "../../shared/trajectory/trajectory.ts";

/** Bounds a trajectory from `from` to `until`, both counted from the trajectory's start. */
export interface SpaceTimeBox extends Bounds {
  minZ: number;
  maxZ: number;
  from: number;
  until: number;
}

/** Seconds of flight per box: fewer boxes cost less to index, and smaller ones prune more. */
const BOX_DURATION = 3;
const MAX_BOXES_PER_PIECE = 256;

const piece = new Float64Array(3 * (MAX_DEGREE + 1));
const curve = new Bezier();
/**
 * A cache, since a trajectory is often queried several times in a row, or as delayed copies that share its
 * coefficients.
 */
const recent: { coefficients?: Float64Array; pieces: SpaceTimeBox[] }[] = Array.from({ length: 16 }, () => ({
  coefficients: undefined,
  pieces: [],
}));
let oldest = 0;

function piecesOf(trajectory: Trajectory): SpaceTimeBox[] {
  for (const { coefficients, pieces } of recent) if (coefficients === trajectory.coefficients) return pieces;
  const entry = recent[oldest];
  oldest = (oldest + 1) % recent.length;
  entry.pieces = coverPieces(trajectory);
  entry.coefficients = trajectory.coefficients;
  return entry.pieces;
}

/** Boxes that cover the pieces and then, in the last one, the tail. */
export function boxesOf(trajectory: Trajectory): SpaceTimeBox[] {
  const pieces = piecesOf(trajectory);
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

function boxAround({ points, degree }: Bezier, from: number, until: number): SpaceTimeBox {
  const size = degree + 1;
  let minX = points[0];
  let minY = points[size];
  let minZ = points[2 * size];
  let maxX = minX;
  let maxY = minY;
  let maxZ = minZ;
  for (let k = 1; k < size; k++) {
    minX = Math.min(minX, points[k]);
    maxX = Math.max(maxX, points[k]);
    minY = Math.min(minY, points[size + k]);
    maxY = Math.max(maxY, points[size + k]);
    minZ = Math.min(minZ, points[2 * size + k]);
    maxZ = Math.max(maxZ, points[2 * size + k]);
  }
  return { minX, minY, maxX, maxY, minZ, maxZ, from, until };
}

function append(boxes: SpaceTimeBox[], box: SpaceTimeBox): void {
  const last = boxes.at(-1);
  if (!last || box.until - last.from > BOX_DURATION) {
    boxes.push(box);
    return;
  }
  last.minX = Math.min(last.minX, box.minX);
  last.minY = Math.min(last.minY, box.minY);
  last.minZ = Math.min(last.minZ, box.minZ);
  last.maxX = Math.max(last.maxX, box.maxX);
  last.maxY = Math.max(last.maxY, box.maxY);
  last.maxZ = Math.max(last.maxZ, box.maxZ);
  last.until = box.until;
}
