import type { Bounds } from "../../shared/geometry/polygon.ts";
import { type Planar, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { ForbiddenDelays } from "./forbidden-delays.ts";
import { LegTable } from "./leg-table.ts";
import type { LegTiming } from "./leg-timing.ts";
import { PlaneGrid } from "./plane-grid.ts";

/** A way as seen from above, with the legs of other drones that are near it. It serves for every crossing height. */
export interface Track {
  from: Vec3;
  /** Where it turns and where it lands. There are none if it goes straight down. */
  points: Planar[];
  /** The drone's own hold, where it waits. */
  hold: number;
  nearStart: number[];
  /** The upright legs near each level leg. */
  nearLevel: number[][];
  nearEnd: number[];
}

/** The level legs in a range of heights, and the lowest and highest of them. */
interface Band {
  legs: number[];
  low: number;
  high: number;
}

/** How many bands there are in a height of `distance`. */
const BANDS = 4;
const NONE: number[] = [];

/** The legs that are planned from one exit. Finds when one more way can begin without meeting any of them. */
export class Timetable {
  private readonly table: LegTable;
  private readonly grid: PlaneGrid;
  /** For each cell, the upright legs in it, and the level legs that pass near it. */
  private readonly uprights: number[][];
  private readonly levels: number[][];
  private readonly bands: Band[] = [];
  private readonly delays = new ForbiddenDelays();
  /** A level line: its start, its unit vector and its length. */
  private readonly line = new Float64Array(5);

  constructor(
    timing: LegTiming,
    private readonly distance: number,
    bounds: Bounds,
    drones: number,
  ) {
    this.table = new LegTable(timing, distance);
    this.grid = new PlaneGrid(bounds, 2 * distance, 2 * drones + 1);
    this.uprights = this.grid.lists();
    this.levels = this.grid.lists();
  }

  /** Reserves the line from a point up to `top`, from time 0. */
  hold(point: Vec3, top = point[2], until = Infinity): number {
    return this.fileUpright(point, this.table.addHold(point, point[2], top, until));
  }

  /** The track of the drone that waits in `hold`. It is out of date once any way is reserved. */
  track(hold: number, from: Vec3, points: Planar[]): Track {
    return {
      from,
      points,
      hold,
      nearStart: this.legsNear(from, hold),
      nearLevel: points.map((point, k) => this.uprightsNear(k === 0 ? from : points[k - 1], point, hold)),
      nearEnd: points.length > 0 ? this.legsNear(points[points.length - 1], hold) : NONE,
    };
  }

  /** The first free departure from `least` on, for a crossing at `height`. Infinity if there is none before `limit`. */
  firstDeparture(track: Track, height: number, least: number, limit: number): number {
    const { table, delays } = this;
    const { next } = table;
    delays.reset(least, limit);
    const isFree = this.forbidAlong(track, height);
    table.next = next;
    return isFree ? delays.least : Infinity;
  }

  /** Reserves a way, and frees the drone's hold from its departure on. */
  reserve({ from, points, hold }: Track, height: number, departure: number): void {
    const { table, grid } = this;
    table.setEnd(hold, departure);
    let time = departure;
    let at: Planar = from;
    if (height !== from[2]) time = table.endOf(this.fileUpright(from, table.addUpright(from, from[2], height, time)));
    for (const point of points) {
      const leg = table.addLevel(at, point, height, time);
      for (let k = grid.cover(at, point, this.distance) - 1; k >= 0; k--) this.levels[grid.covered[k]].push(leg);
      this.fileLevel(height, leg);
      time = table.endOf(leg);
      at = point;
    }
    this.fileUpright(at, table.addLanding(at, height, time));
  }

  private forbidAlong({ from, points, nearStart, nearLevel, nearEnd }: Track, height: number): boolean {
    const { table, delays } = this;
    let time = 0;
    let at: Planar = from;
    if (height !== from[2]) {
      const leg = table.addUpright(from, from[2], height, time);
      table.forbid(leg, nearStart, delays);
      if (!delays.settle()) return false;
      time = table.endOf(leg);
    }
    const levels = points.map((point) => {
      const leg = table.addLevel(at, point, height, time);
      time = table.endOf(leg);
      at = point;
      return leg;
    });
    for (let k = 0; k < levels.length; k++) table.forbid(levels[k], nearLevel[k], delays);
    if (!delays.settle()) return false;
    table.forbid(table.addLanding(at, height, time), points.length > 0 ? nearEnd : nearStart, delays);
    if (!delays.settle()) return false;

    const middle = this.bandAt(height);
    for (let k = Math.max(0, middle - BANDS); k <= middle + BANDS && k < this.bands.length; k++) {
      const { legs, low, high } = this.bands[k];
      if (low < height + this.distance && high > height - this.distance)
        for (const leg of levels) table.forbidAmongLevels(leg, legs, delays);
    }
    return delays.settle();
  }

  private bandAt(height: number): number {
    return Math.floor((BANDS * height) / this.distance);
  }

  private fileLevel(height: number, leg: number): void {
    const index = this.bandAt(height);
    while (this.bands.length <= index) this.bands.push({ legs: [], low: Infinity, high: -Infinity });
    const band = this.bands[index];
    band.legs.push(leg);
    band.low = Math.min(band.low, height);
    band.high = Math.max(band.high, height);
  }

  private fileUpright(at: Planar, leg: number): number {
    this.uprights[this.grid.cellAt(at[0], at[1])].push(leg);
    return leg;
  }

  private legsNear(point: Planar, except: number): number[] {
    const near = this.uprightsNear(point, point, except);
    this.table.keepLevelsNear(this.levels[this.grid.cellAt(point[0], point[1])], point[0], point[1], near);
    return near;
  }

  private uprightsNear(a: Planar, b: Planar, except: number): number[] {
    const { grid, line } = this;
    const length = planarDistance(a, b);
    line[0] = a[0];
    line[1] = a[1];
    line[2] = length > 0 ? (b[0] - a[0]) / length : 1;
    line[3] = length > 0 ? (b[1] - a[1]) / length : 0;
    line[4] = length;
    const near: number[] = [];
    for (let k = 0, count = grid.cover(a, b, this.distance); k < count; k++)
      this.table.keepUprightsNear(this.uprights[grid.covered[k]], line, except, near);
    return near;
  }
}
