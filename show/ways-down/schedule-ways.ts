import { boundsOf } from "../../shared/geometry/polygon.ts";
import { atHeight, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Way } from "../../shared/show/way-down.ts";
import type { FreeAir } from "./free-air.ts";
import type { Spots } from "./landing-spots.ts";
import type { LegTiming } from "./leg-timing.ts";
import { planLift } from "./lift.ts";
import { Timetable } from "./timetable.ts";
import { WaySearch } from "./way-search.ts";

export interface Airspace {
  air: FreeAir;
  timing: LegTiming;
  distance: number;
}

/** The share of the drones, from the lowest up, that begin by descending if they can. */
const FIRST_DOWN = 0.02;
/** Drones that found no way are tried again once others have left, up to this many times. */
const MOST_ROUNDS = 30;

/**
 * A proved way from each start to its spot, or undefined. `starts` are in order of height. The spots must be `distance`
 * from each other and from the vehicles that are `fixed`, and every way lists all its points.
 *
 * This is prioritised planning, lowest first, in which a drone that has no way yet holds its place for ever. A layer
 * that is `distance` below a drone is clear of all such places, so waiting always frees a way through it.
 */
export function scheduleWays(starts: Vec3[], spots: Spots, fixed: Vec3[], airspace: Airspace): Way[] | undefined {
  const { air, timing, distance } = airspace;
  const lifts = planLift(starts, spots, fixed, air, distance);
  if (!lifts) return undefined;
  const bounds = boundsOf([...starts, ...spots.filter((spot) => spot !== undefined)]);
  const timetable = new Timetable(timing, distance, bounds, starts.length);
  const liftTimes = lifts.map(([, pace]) => timing.up.moveTime(pace));
  const places = starts.map((start, drone) => atHeight(start, start[2] + lifts[drone][0]));
  for (const point of fixed) timetable.hold(point);
  for (const [drone, time] of liftTimes.entries()) if (time > 0) timetable.hold(starts[drone], places[drone][2], time);
  const holds = places.map((place) => timetable.hold(place));

  const search = new WaySearch(timetable, air);
  const ways = new Array<Way>(starts.length);
  let waiting = [...starts.keys()].sort((a, b) => places[a][2] - places[b][2]);
  for (let round = 0; waiting.length > 0; round++) {
    const left: number[] = [];
    for (const [rank, drone] of waiting.entries()) {
      const legs = search.reserveWay({
        hold: holds[drone],
        from: places[drone],
        spot: spots[drone],
        readyAt: liftTimes[drone],
        dropsFirst: rank <= FIRST_DOWN * starts.length,
      });
      if (legs === "unreachable") return undefined;
      if (legs === "blocked") left.push(drone);
      else ways[drone] = liftTimes[drone] > 0 ? { lift: lifts[drone], legs } : legs;
    }
    if (left.length === waiting.length || round === MOST_ROUNDS) return undefined;
    waiting = left;
  }
  return ways;
}
