// Skybrush's firmware flies the first and the last metres by itself, straight up and down, and at its own pace.
import RBush, { type BBox } from "rbush";
import { boundsOf } from "../../shared/geometry/polygon.ts";
import { hypot, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { Bezier } from "../../shared/trajectory/bezier.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { timeAbove } from "./flight-check.ts";
import { type PadTimes, padTimesOf } from "./pad-times.ts";

/** The default of SHOW_TAKEOFF_ALT, in metres. */
const HEIGHT = 2.5;
/** The firmware gives up a take-off that is this many seconds late. */
const LATEST = 5;
/** Metres to which a distance from a column is resolved. */
const PRECISION = 0.01;

/** The line over a pad, anywhere on which its drone may be between two times. */
interface Column extends BBox {
  drone: number;
  foot: Vec3;
  from: number;
  until: number;
}

interface Spacing {
  minDistance: number;
  downwash?: number;
}

const counted = (drones: Set<number>, all: ShowDrone[]): string => {
  const { name } = all[drones.values().next().value as number];
  return drones.size > 1 ? `${name} and ${drones.size - 1} more` : name;
};

/** Whether a curve that is flown between two times may come within the least distance of a column while that is in use. */
function comesNear(curve: Bezier, from: number, until: number, column: Column, spacing: Spacing): boolean {
  if (until < column.from || from > column.until) return false;
  const { minDistance, downwash = 1 } = spacing;
  const points = Array.from({ length: curve.degree + 1 }, (_, k) => curve.point(k));
  const { minX, minY, maxX, maxY } = boundsOf(points);
  const heights = points.map(([, , z]) => z);
  const [x, y, z] = column.foot;
  const above = Math.max(0, Math.min(...heights) - z - HEIGHT, z - Math.max(...heights)) / downwash;
  if (hypot(Math.max(0, minX - x, x - maxX), Math.max(0, minY - y, y - maxY), above) >= minDistance) return false;
  if (hypot(maxX - minX, maxY - minY, Math.max(...heights) - Math.min(...heights)) < PRECISION) return true;
  const middle = (from + until) / 2;
  return (
    comesNear(curve.splitOffFirstHalf(), from, middle, column, spacing) ||
    comesNear(curve, middle, until, column, spacing)
  );
}

/** Undefined unless the path goes straight up through the firmware's height, and straight down through it. */
function columnsOf(trajectory: Trajectory, drone: number, { turnsAway, isOverhead }: PadTimes): Column[] | undefined {
  const [start, end] = [trajectory.positionAt(0), trajectory.endPosition];
  const [joins, leaves] = [
    timeAbove(trajectory, start[2] + HEIGHT, false),
    timeAbove(trajectory, end[2] + HEIGHT, true),
  ];
  if (joins === undefined || leaves === undefined || joins > turnsAway || leaves < isOverhead) return undefined;
  return [
    { ...boundsOf([start]), drone, foot: start, from: 0, until: joins + LATEST },
    { ...boundsOf([end]), drone, foot: end, from: leaves, until: Infinity },
  ];
}

/**
 * What the proof of a show's paths does not cover on this firmware. The take-off and the landing are proved, at any
 * pace, if every other drone keeps the least distance from the whole column in which they are flown.
 */
export function unprovedOnFirmware(drones: ShowDrone[], spacing: Spacing): string[] {
  const [bent, crowded, crossed] = [new Set<number>(), new Set<number>(), new Set<number>()];
  const padTimes = padTimesOf(drones);
  const columns = drones.flatMap(({ trajectory }, drone) => {
    const own = columnsOf(trajectory, drone, padTimes[drone]);
    if (!own) bent.add(drone);
    return own ?? [];
  });
  const index = new RBush<Column>().load(columns);
  const { minDistance, downwash = 1 } = spacing;
  for (const { drone, foot, from, until } of columns) {
    const isBeside = (other: Column): boolean =>
      other.drone !== drone &&
      other.from <= until &&
      from <= other.until &&
      planarDistance(foot, other.foot) < minDistance;
    if (index.search(boundsOf([foot], minDistance)).some(isBeside)) crowded.add(drone);
  }
  const top = columns.reduce((most, { foot }) => Math.max(most, foot[2]), -Infinity) + HEIGHT + minDistance * downwash;
  const curve = new Bezier();
  for (const [drone, { trajectory }] of drones.entries()) {
    const { times, pieceCount } = trajectory;
    for (let piece = 0; piece < pieceCount; piece++) {
      curve.loadPiece(trajectory, piece);
      const points = Array.from({ length: curve.degree + 1 }, (_, k) => curve.point(k));
      if (points.every(([, , z]) => z >= top)) continue;
      for (const column of index.search(boundsOf(points, minDistance))) {
        if (column.drone === drone || crowded.has(column.drone) || crossed.has(column.drone)) continue;
        if (comesNear(curve.loadPiece(trajectory, piece), times[piece], times[piece + 1], column, spacing))
          crossed.add(column.drone);
      }
    }
  }
  const faults: [Set<number>, string][] = [
    [bent, `whose path is not straight up and down through the ${HEIGHT} m that the firmware flies by itself`],
    [crowded, `with another pad within ${minDistance} m. The firmware flies the lowest ${HEIGHT} m at its own pace`],
    [
      crossed,
      `with another drone passing within ${minDistance} m of the lowest ${HEIGHT} m, which the firmware flies at its own pace`,
    ],
  ];
  return faults.flatMap(([some, cause]) =>
    some.size > 0 ? `the take-off and landing of ${counted(some, drones)}, ${cause}` : [],
  );
}
