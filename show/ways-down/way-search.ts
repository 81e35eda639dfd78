import { type Planar, planarDistance, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import { type Legs, OWN_HEIGHT } from "../../shared/show/way-down.ts";
import type { FreeAir } from "./free-air.ts";
import { toCentimetres } from "./setting.ts";
import type { Timetable, Track } from "./timetable.ts";

/** The most heights with a free departure that are compared for one drone. */
const HEIGHTS_COMPARED = 4;
/** How many layers above a drone are tried, as a last resort. */
const LAYERS_ABOVE = 30;
/** How far a detour turns aside, as shares of the straight line's length. */
const DETOURS = [0.15, 0.3, 0.5, 0.8, 1.2, 2];
/** Where along the straight line a detour turns. */
const DETOUR_PLACES = [0.5, 0.1, 0.9];
/** Roughly how many of the latest departures make up the usual one. */
const USUAL_OVER = 50;
/** The fractional parts of its multiples are spread evenly. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

export interface WayRequest {
  /** The drone's hold in the timetable, and where that is. */
  hold: number;
  from: Vec3;
  /** Where it lands, unless that is straight below. */
  spot?: Planar;
  /** The earliest departure, in seconds. */
  readyAt: number;
  /** Whether it must begin by descending, if it can. */
  dropsFirst: boolean;
}

interface Choice {
  track: Track;
  height: number;
  departure: number;
}

/** Chooses a track, a crossing height and a departure for one drone after another. */
export class WaySearch {
  private spread = 0;
  /** A running mean of the latest departures. A drone that does as well looks no further. */
  private usualDeparture = 0;
  /** Whether the world allowed any of the ways that were tried for the latest drone. */
  private isReachable = false;

  constructor(
    private readonly timetable: Timetable,
    private readonly air: FreeAir,
  ) {}

  /** Reserves a way. If there is none, says whether it is `blocked` by other drones or `unreachable` in the world. */
  reserveWay(request: WayRequest): Legs | "blocked" | "unreachable" {
    const { from, spot } = request;
    this.isReachable = false;
    const choice = spot ? this.chooseCrossing(request, spot) : this.compare(request, [], [from[2]]);
    if (!choice) return this.isReachable ? "blocked" : "unreachable";
    const { track, height, departure } = choice;
    this.timetable.reserve(track, height, departure);
    if (!spot) return [departure];
    this.usualDeparture += (departure - this.usualDeparture) / USUAL_OVER;
    // Unlike `push`, `concat` leaves no spare room in the array, and a large show keeps millions of these.
    return [departure, height === from[2] ? OWN_HEIGHT : height].concat(...track.points.map(([x, y]) => [x, y]));
  }

  /** Crossing at its own height comes first, as the drone then passes none of the places where lower drones waited. */
  private chooseCrossing(request: WayRequest, spot: Planar): Choice | undefined {
    const { air } = this;
    const { from, dropsFirst } = request;
    const below = this.layersBelow(from[2]);
    const heights = [from[2], ...below];
    // Most obstacles stand on the ground, so what blocks these heights nearly always blocks those between.
    const probes = [from[2], below[0] ?? air.lowest, air.lowest];
    const through = (points: Planar[]): Choice | undefined =>
      probes.some((height) => air.isWayClear(from, points, height))
        ? ((dropsFirst ? this.compare(request, points, below) : undefined) ?? this.compare(request, points, heights))
        : undefined;

    let choice = through([spot]);
    if (choice) return choice;
    for (const turn of this.detours(from, spot)) {
      choice = through([turn, spot]);
      if (choice) return choice;
    }
    return this.compare(request, [spot], [...below, ...this.layersAbove(from[2])]);
  }

  /** The earliest departure among the first few of the heights that can be flown. */
  private compare({ hold, from, readyAt }: WayRequest, points: Planar[], heights: number[]): Choice | undefined {
    const { timetable, air } = this;
    if (!air.isWayInFence(from, points)) return undefined;
    let track: Track | undefined;
    let best: Choice | undefined;
    let compared = 0;
    for (const height of heights) {
      if (!air.isWayClear(from, points, height)) continue;
      this.isReachable = true;
      track ??= timetable.track(hold, from, points);
      const departure = timetable.firstDeparture(track, height, readyAt, best?.departure ?? Infinity);
      if (departure < Infinity) best = { track, height, departure };
      if (best && (best.departure <= Math.max(readyAt, this.usualDeparture) || ++compared === HEIGHTS_COMPARED)) break;
    }
    return best;
  }

  /**
   * The layers that are clear of every drone at `height` or above. The highest comes first. The next few are drawn from
   * all the rest, so that traffic spreads over them.
   */
  private layersBelow(height: number): number[] {
    const { air } = this;
    const count = air.layersUpTo(height - air.pitch);
    const heights: number[] = [];
    for (let layer = count - 1; layer >= 0; layer--) heights.push(air.heightOf(layer));
    for (let k = 1; k < Math.min(count, 2 * HEIGHTS_COMPARED); k++) {
      const other = k + Math.floor(this.nextSpread() * (count - k));
      [heights[k], heights[other]] = [heights[other], heights[k]];
    }
    return heights;
  }

  private layersAbove(height: number): number[] {
    const { air } = this;
    const first = air.layersUpTo(height - air.pitch);
    const length = Math.min(air.layersUpTo(Infinity) - first, LAYERS_ABOVE);
    return Array.from({ length }, (_, k) => air.heightOf(first + k));
  }

  /** Points at which to turn on the way round an obstacle. Each drone gets its own, so that they do not queue at one. */
  private *detours(from: Planar, to: Planar): Generator<Vec2> {
    const length = planarDistance(from, to);
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const scale = ((1 + this.nextSpread() / 2) * Math.max(length, 4 * this.air.pitch)) / length;
    for (const aside of DETOURS)
      for (const along of DETOUR_PLACES)
        for (const left of [scale * aside, -scale * aside])
          yield [toCentimetres(from[0] + along * dx - left * dy), toCentimetres(from[1] + along * dy + left * dx)];
  }

  private nextSpread(): number {
    this.spread = (this.spread + GOLDEN) % 1;
    return this.spread;
  }
}
