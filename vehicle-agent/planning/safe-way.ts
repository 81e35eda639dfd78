import { atHeight, clamp, distance, lerp, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { GridSearch } from "../../shared/search/grid-search.ts";
import type { Blocker, Surroundings } from "./surroundings.ts";

/** The search grid is this many cells square. */
const SIZE = 128;
/** Coarse cells cover a scanner's range. Fine ones find a door that the coarse ones miss. */
const CELL_SIZES = [0.5, 0.2];
/** What a step costs extra through space that has not been seen, and right beside something. */
const UNSEEN_COST = 0.3;
const CLOSE_COST = 1.5;
/** A gap seen from afar is often narrower than it looks, since its far side is hidden. So the tightest cost far more. */
const SQUEEZE = { room: 0.3, cost: 6 };
/** Metres of room below which a step starts to cost extra. */
const COMFORT = 0.9;

// One set of arrays serves every agent in a process, as a search never yields.
const costs = new Float32Array(SIZE * SIZE);
let costOfCell: (cell: number) => number;
const search = new GridSearch({ width: SIZE, height: SIZE, costOf: (cell) => (costs[cell] ||= costOfCell(cell)) });

interface Way {
  points: Vec3[];
  /** Whether it ends on the goal, rather than as near as it can get. */
  arrives: boolean;
}

/** Room to spare at a point, counting the places where other vehicles are going to stand. */
export function roomAmong(surroundings: Surroundings, standing: Blocker[]): (point: Vec3) => number {
  const spots = standing.map((blocker) => ({ at: blocker.trajectory.endPosition, keep: blocker.distance + 0.05 }));
  return (point) =>
    spots.reduce((room, { at, keep }) => Math.min(room, distance(point, at) - keep), surroundings.roomAt(point));
}

/** A* on the cost map, level with `from`. Unseen cells are passable at extra cost, since the path is only a guide. */
export function findWay(surroundings: Surroundings, roomAt: (point: Vec3) => number, from: Vec3, goal: Vec3): Way {
  let best: Way = { points: [from], arrives: false };
  for (const cellSize of CELL_SIZES) {
    const span = (SIZE / 2 - 2) * cellSize;
    const isInReach = planarDistance(from, goal) <= span;
    if (cellSize !== CELL_SIZES[0] && !isInReach) break;
    const aim = isInReach ? goal : lerp(from, goal, span / planarDistance(from, goal));
    const way = searchAt(cellSize, surroundings, roomAt, from, atHeight(aim, from[2]));
    const shortfall = ({ points }: Way): number => planarDistance(points[points.length - 1], goal);
    if (way.arrives && isInReach) return way;
    if (shortfall(way) < shortfall(best) - 0.2) best = { ...way, arrives: false };
    if (way.arrives || roomAt(atHeight(aim, from[2])) < 0) break;
  }
  return best;
}

function searchAt(
  cellSize: number,
  surroundings: Surroundings,
  roomAt: (point: Vec3) => number,
  from: Vec3,
  goal: Vec3,
): Way {
  const start = (SIZE / 2) * SIZE + SIZE / 2;
  const pointOf = (cell: number): Vec3 => [
    from[0] + ((cell % SIZE) - SIZE / 2) * cellSize,
    from[1] + (Math.floor(cell / SIZE) - SIZE / 2) * cellSize,
    from[2],
  ];
  const [column, row] = [0, 1].map((axis) =>
    clamp(Math.round((goal[axis] - from[axis]) / cellSize) + SIZE / 2, 0, SIZE - 1),
  );
  // A vehicle that stands too close to something must be able to leave.
  const least = Math.min(0, roomAt(from) - 0.01);
  costs.fill(0);
  costOfCell = (cell) => {
    const point = pointOf(cell);
    const room = roomAt(point);
    if (room < (planarDistance(point, from) < 1 ? least : 0)) return Infinity;
    return (
      1 +
      (room < SQUEEZE.room ? SQUEEZE.cost : 0) +
      CLOSE_COST * Math.max(0, 1 - room / COMFORT) ** 2 +
      (surroundings.hasSeen(point) ? 0 : UNSEEN_COST)
    );
  };

  // Searching for a cell that is blocked would flood the whole grid, so a free one near it is searched for instead.
  let aim = row * SIZE + column;
  for (let ring = 1; costOfCell(aim) === Infinity && ring <= 6; ring++) {
    const around = [-1, 0, 1].flatMap((dy) =>
      [-1, 0, 1].map((dx) => clamp(row + dy * ring, 0, SIZE - 1) * SIZE + clamp(column + dx * ring, 0, SIZE - 1)),
    );
    const [free] = around
      .filter((cell) => costOfCell(cell) < Infinity)
      .sort((a, b) => planarDistance(pointOf(a), from) - planarDistance(pointOf(b), from));
    aim = free ?? aim;
  }
  const points = search.findNearest(start, aim).cells.map(pointOf);
  const arrives = planarDistance(points[points.length - 1], goal) < 2.2 * cellSize && roomAt(goal) >= 0;
  return { points: arrives ? [...points.slice(0, Math.max(1, points.length - 1)), goal] : points, arrives };
}

/** The index of the path's last point that can be reached from its start in a straight line, through seen space. */
export function lastInSight(surroundings: Surroundings, roomAt: (point: Vec3) => number, points: Vec3[]): number {
  const [from] = points;
  const least = Math.min(0.1, roomAt(from) - 0.02, roomAt(points[points.length - 1]) - 0.02);
  const isInSight = (to: Vec3): boolean => {
    const steps = Math.ceil(planarDistance(from, to) / 0.3);
    for (let step = steps; step > 0; step--) {
      const point = lerp(from, to, step / steps);
      if (roomAt(point) < least || !surroundings.hasSeen(point)) return false;
    }
    return true;
  };
  for (let i = points.length - 1; i > 0; i -= Math.ceil(i / 12)) if (isInSight(points[i])) return i;
  return 0;
}
