import { boundsOf } from "../../shared/geometry/polygon.ts";
import { atHeight, type Planar, planarDistance, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import { type Legs, OWN_HEIGHT, type Way } from "../../shared/show/way-down.ts";
import type { FreeAir } from "./free-air.ts";
import type { Spots } from "./landing-spots.ts";
import type { LegTiming } from "./leg-timing.ts";
import { planLift } from "./lift.ts";
import { toCentimetres } from "./setting.ts";
import { Timetable, type Track } from "./timetable.ts";

export interface Airspace {
  air: FreeAir;
  timing: LegTiming;
  distance: number;
}

/** How many layers that can be flown are compared for each drone. */
const LAYERS_COMPARED = 6;
/** The share of the drones, from the lowest up, that begin by descending if they can. */
const FIRST_DOWN = 0.02;
/** How far a detour turns aside, as shares of the straight line's length. */
const DETOURS = [0.15, 0.3, 0.5, 0.8, 1.2, 2];
/** Where along the straight line a detour turns. */
const DETOUR_PLACES = [0.5, 0.1, 0.9];
/** Drones that found no way are tried again once others have left, up to this many times. */
const MOST_ROUNDS = 30;
/** Multiples of this are spread evenly between whole numbers. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

interface Choice {
  track: Track;
  height: number;
  departure: number;
}

/** Chooses a crossing height and a departure for one drone after another. */
class Scheduler {
  private spread = 0;

  constructor(
    private readonly timetable: Timetable,
    private readonly air: FreeAir,
  ) {}

  /** Reserves the way that can leave first, from `least` seconds on. Returns undefined if none is free for now. */
  schedule(hold: number, from: Vec3, spot: Planar | undefined, least: number, dropsFirst: boolean): Legs | undefined {
    const { timetable } = this;
    const choice = spot
      ? this.chooseCrossing(hold, from, spot, least, dropsFirst)
      : this.compare(timetable.track(hold, from, []), [from[2]], least);
    if (!choice) return undefined;
    const { track, height, departure } = choice;
    timetable.reserve(track, height, departure);
    if (!spot) return [departure];
    const legs = [departure, height === from[2] ? OWN_HEIGHT : height];
    for (const point of track.points) legs.push(point[0], point[1]);
    return legs;
  }

  private chooseCrossing(
    hold: number,
    from: Vec3,
    spot: Planar,
    least: number,
    dropsFirst: boolean,
  ): Choice | undefined {
    const { timetable, air } = this;
    const below = this.layersBelow(from[2]);
    const heights = dropsFirst ? below : [from[2], ...below];
    const straight = timetable.track(hold, from, [spot]);
    const direct = this.compare(straight, heights, least);
    if (direct) return direct;

    const others = [from[2], ...this.layersAbove(from[2])];
    for (const turn of this.detours(from, spot)) {
      const clear = [from[2], ...below].filter((height) => air.isWayClear(from, [turn, spot], height));
      const choice = clear.length > 0 && this.compare(timetable.track(hold, from, [turn, spot]), clear, least);
      if (choice) return choice;
    }
    return this.compare(straight, others, least);
  }

  /** The earliest departure among the first few of the heights that can be flown. */
  private compare(track: Track, heights: number[], least: number): Choice | undefined {
    let best: Choice | undefined;
    let compared = 0;
    for (const height of heights) {
      if (!this.air.isWayClear(track.from, track.points, height)) continue;
      const departure = this.timetable.firstDeparture(track, height, least, best?.departure ?? Infinity);
      if (departure < Infinity) best = { track, height, departure };
      if (best && (best.departure <= least || ++compared === LAYERS_COMPARED)) break;
    }
    return best;
  }

  /**
   * The layers that are clear of every drone at `height` or above. The highest comes first, as it passes the fewest
   * places where others wait. The rest are shuffled, so that traffic spreads over all of them.
   */
  private layersBelow(height: number): number[] {
    const { air } = this;
    const count = air.layersUpTo(height - air.pitch);
    const heights: number[] = [];
    for (let layer = count - 1; layer >= 0; layer--) heights.push(air.heightOf(layer));
    for (let k = 1; k < Math.min(count, 2 * LAYERS_COMPARED); k++) {
      const other = k + Math.floor(this.nextSpread() * (count - k));
      [heights[k], heights[other]] = [heights[other], heights[k]];
    }
    return heights;
  }

  private layersAbove(height: number): number[] {
    const { air } = this;
    const first = air.layersUpTo(height - air.pitch);
    const count = Math.min(air.layersUpTo(Infinity) - first, 20);
    return Array.from({ length: count }, (_, k) => air.heightOf(first + k));
  }

  /** Points at which to turn on the way round an obstacle. Each drone gets its own, so that they do not queue at one. */
  private detours(from: Planar, to: Planar): Vec2[] {
    const length = planarDistance(from, to);
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const scale = ((1 + this.nextSpread() / 2) * Math.max(length, 4 * this.air.pitch)) / length;
    return DETOURS.flatMap((aside) =>
      DETOUR_PLACES.flatMap((along) =>
        [scale * aside, -scale * aside].map(
          (left): Vec2 => [
            toCentimetres(from[0] + along * dx - left * dy),
            toCentimetres(from[1] + along * dy + left * dx),
          ],
        ),
      ),
    );
  }

  private nextSpread(): number {
    this.spread = (this.spread + GOLDEN) % 1;
    return this.spread;
  }
}

function scheduleAfterLift(
  starts: Vec3[],
  spots: Spots,
  fixed: Vec3[],
  lifts: number[],
  { air, timing, distance }: Airspace,
): Way[] | undefined {
  const bounds = boundsOf([...starts, ...spots.filter((spot) => spot !== undefined)]);
  const timetable = new Timetable(timing, distance, bounds, starts.length);
  const longest = lifts.reduce((most, lift) => Math.max(most, lift), 0);
  const liftTime = timing.up.moveTime(longest);
  const places = starts.map((start, drone) => atHeight(start, start[2] + lifts[drone]));
  for (const point of fixed) timetable.hold(point);
  for (const [drone, start] of starts.entries())
    if (lifts[drone] > 0) timetable.hold(start, places[drone][2], liftTime);
  const holds = places.map((place) => timetable.hold(place));

  const scheduler = new Scheduler(timetable, air);
  const ways = new Array<Way>(starts.length);
  let waiting = [...starts.keys()].sort((a, b) => places[a][2] - places[b][2]);
  for (let round = 0; waiting.length > 0; round++) {
    const left = waiting.filter((drone, rank) => {
      const lift = lifts[drone];
      const dropsFirst = rank <= FIRST_DOWN * starts.length;
      const legs = scheduler.schedule(holds[drone], places[drone], spots[drone], lift > 0 ? liftTime : 0, dropsFirst);
      if (legs) ways[drone] = lift > 0 ? { lift: [lift, longest], legs } : legs;
      return !legs;
    });
    if (left.length === waiting.length || round === MOST_ROUNDS) return undefined;
    waiting = left;
  }
  return ways;
}

/**
 * A proved way from each start to its spot, or undefined. `starts` are in order of height. The spots must be `distance`
 * from each other and from the vehicles that are `fixed`, and every way lists all its points.
 *
 * This is prioritised planning, lowest first, in which a drone that has no way yet holds its place for ever. A layer
 * that is `distance` below a drone is clear of all such places, so waiting always frees a way through it.
 */
export function scheduleWays(starts: Vec3[], spots: Spots, fixed: Vec3[], airspace: Airspace): Way[] | undefined {
  const lifts =
    planLift(starts, spots, fixed, { ...airspace, mostLayers: Infinity }) ??
    planLift(starts, spots, fixed, { ...airspace, mostLayers: 1 }) ??
    starts.map(() => 0);
  return scheduleAfterLift(starts, spots, fixed, lifts, airspace);
}
