// Where drones wait, dark, while a figure does not need them.
import { add, distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { assign } from "../../shared/search/assignment.ts";
import { boxAround } from "../artwork/dots.ts";
import { flattenedPoint } from "../check/downwash.ts";
import { gridOf } from "../design/shapes.ts";
import { isInRoom, type Room } from "../transitions/room.ts";
import type { FlightLimits } from "../transitions/segment.ts";
import { tripTime } from "../transitions/trip-time.ts";

// These lengths are shares of the least distance.
/** How far dark drones keep from the picture. */
const CLEARANCE = 2.25;
/** How far they keep from each other, and the pitch of the lattice on which they are put if they must move aside. */
const SPACING = 1.1;
const PITCH = 1.3;

/** Behind the picture is the best place, so it is worth this many seconds on the move. */
const BEHIND_IS_WORTH = 0.5;
/** What a second away from the wanted place counts for, beside a second on the move. */
const DETOUR_WEIGHT = 0.05;

/** The ways out of the picture, each as an axis and a sign: behind it, beside it and above it. */
const EXITS = [
  [1, 1],
  [0, 1],
  [0, -1],
  [2, 1],
];
/** Only if the site has no other room: in front of it, and below it. */
const LAST_EXITS = [
  [1, -1],
  [2, -1],
];

export interface WaitingRequest {
  /** Where the drones are before the scene, and where its figure begins. */
  from: Vec3[];
  figure: Vec3[];
  /** The box that the figure stays in. */
  picture: { low: Vec3; high: Vec3 };
  /** The next figure that needs more drones. */
  next?: Vec3[];
  limits: FlightLimits;
  site: Room;
}

/** The places that have been given out, in a spatial hash. */
class Taken {
  readonly places: Vec3[] = [];
  private readonly cells = new Map<number, Vec3[]>();

  constructor(
    private readonly spacing: number,
    private readonly downwash: number,
  ) {}

  isFree(place: Vec3): boolean {
    const point = flattenedPoint(place, this.downwash);
    for (let corner = 0; corner < 8; corner++) {
      const key = this.keyOf(point.map((value, axis) => value + ((corner >> axis) & 1 ? 1 : -1) * this.spacing));
      if (this.cells.get(key)?.some((other) => distance(other, point) < this.spacing - 1e-9)) return false;
    }
    return true;
  }

  add(place: Vec3): void {
    const point = flattenedPoint(place, this.downwash);
    this.cells.set(this.keyOf(point), [...(this.cells.get(this.keyOf(point)) ?? []), point]);
    this.places.push(place);
  }

  private keyOf(point: number[]): number {
    return point.reduce((key, value) => key * 2 ** 16 + Math.floor(value / (2.01 * this.spacing)), 0);
  }
}

/** Each dark drone, and the point on its way to the next figure that it can reach while the others form this one. */
function darkDrones({ from, figure, next, limits }: WaitingRequest): {
  dark: { at: Vec3; wanted: Vec3 }[];
  seconds: number;
} {
  const chosen = assign(figure, from);
  const seconds = chosen.reduce((most, drone, k) => Math.max(most, tripTime(from[drone], figure[k], limits)), 0);
  const isChosen = new Set(chosen);
  const others = from.filter((_, drone) => !isChosen.has(drone));
  const goals = new Map(next && assign(next, [...others, ...figure]).map((drone, k) => [drone, next[k]]));
  const dark = others.map((at, drone) => {
    const goal = goals.get(drone) ?? at;
    // The share is squared, since a short trip takes longer than its share of a long one.
    const share = Math.min(1, seconds / (tripTime(at, goal, limits) || 1));
    const shares = [share, 0.7 * share, share ** 2];
    const wanted = shares.map((one) => lerp(at, goal, one)).find((point) => tripTime(at, point, limits) <= seconds);
    return { at, wanted: wanted ?? at };
  });
  return { dark, seconds };
}

/**
 * A place for each drone that the figure does not need. One that is clear of the picture stays, or sets off for the next
 * figure that needs it. The others step out by the nearest way. Returns undefined if the site has no room for them.
 */
export function waitingPlaces(request: WaitingRequest): Vec3[] | undefined {
  const { from, figure, picture, limits, site } = request;
  if (figure.length === from.length) return [];
  const units = [1, 1, limits.downwash].map((factor) => factor * limits.minDistance);
  const low = picture.low.map((value, axis) => value - CLEARANCE * units[axis]);
  const high = picture.high.map((value, axis) => value + CLEARANCE * units[axis]);
  // The audience looks north and up, so what is in front of the picture or below it would hide its lights.
  const isHidden = ([x, y, z]: Vec3): boolean => x <= low[0] || x >= high[0] || y >= high[1] || z >= high[2];
  const taken = new Taken(SPACING * limits.minDistance, limits.downwash);
  const { dark, seconds } = darkDrones(request);
  const displaced = dark.filter(({ at, wanted }) => {
    const isBest = wanted[1] >= high[1] || tripTime(at, wanted.with(1, high[1]) as Vec3, limits) > seconds;
    const canStay = isBest && isHidden(wanted) && isInRoom(site, wanted) && taken.isFree(wanted);
    if (canStay) taken.add(wanted);
    return !canStay;
  });

  /** For each row of the lattice that leads out of the picture: how many of its points are known to be taken. */
  const filled = new Map<string, number>();
  const firstFree = (exit: number[], cell: number[]): Vec3 | undefined => {
    const [axis, sign] = exit;
    const place = cell.map((steps, k) => (k === 2 ? site.low[2] : 0) + steps * PITCH * units[k]) as Vec3;
    const edge = sign > 0 ? Math.max(high[axis], site.low[axis]) : low[axis];
    const skipped = Math.max(0, Math.round((sign * (place[axis] - edge)) / (PITCH * units[axis])));
    const key = `${exit} ${cell.with(axis, skipped)}`;
    for (let steps = filled.get(key) ?? skipped; ; steps++) {
      filled.set(key, steps);
      place[axis] = edge + sign * steps * PITCH * units[axis];
      if (!isInRoom(site, place)) return undefined;
      if (taken.isFree(place)) return place;
    }
  };
  const bestNear = (at: Vec3, wanted: Vec3, exits: number[][], reach: number): Vec3 | undefined => {
    const cell = wanted
      .map((value, k) => (k === 2 ? Math.max(0, value - site.low[2]) : value) / (PITCH * units[k]))
      .map(Math.round);
    let best: { place?: Vec3; cost: number } = { cost: Infinity };
    for (const exit of exits)
      for (let u = -reach; u <= reach; u++)
        for (let v = -reach; v <= reach; v++) {
          const [first, second] = [(exit[0] + 1) % 3, (exit[0] + 2) % 3];
          const place = firstFree(exit, cell.with(first, cell[first] + u).with(second, cell[second] + v));
          if (!place) continue;
          const cost =
            Math.max(seconds, tripTime(at, place, limits)) +
            DETOUR_WEIGHT * tripTime(wanted, place, limits) +
            (exit === EXITS[0] ? 0 : BEHIND_IS_WORTH);
          if (cost < best.cost) best = { place, cost };
        }
    return best.place;
  };
  const furthest = Math.sqrt(from.length) + distance(picture.low, picture.high) / limits.minDistance;
  for (const { at, wanted } of displaced) {
    let place: Vec3 | undefined;
    for (const exits of [EXITS, LAST_EXITS])
      for (let reach = 1; !place && reach < 2 * furthest; reach *= 2) place = bestNear(at, wanted, exits, reach);
    if (!place) return undefined;
    taken.add(place);
  }
  return taken.places;
}

/** A level grid for the drones that the figure does not need, north of the middle of the picture. */
export function waitingBlock({ from, figure, picture, limits }: Omit<WaitingRequest, "site">): Vec3[] {
  const grid = gridOf(from.length - figure.length, 1.5 * limits.minDistance);
  const north = picture.high[1] + 3 * limits.minDistance - boxAround(grid).low[1];
  return grid.map((point) => add(point, lerp(picture.low, picture.high, 0.5).with(1, north) as Vec3));
}
