import { type Planar, planarDistance } from "../../shared/geometry/vector.ts";
import type { ForbiddenDelays } from "./forbidden-delays.ts";
import type { LegTiming, SpeedRamp } from "./leg-timing.ts";
import { ROUNDING } from "./setting.ts";

/** A hold may be anywhere on its upright line for as long as it lasts. The others are moves from rest to rest. */
const [HOLD, UP, DOWN, LEVEL] = [0, 1, 2, 3];

// The fields of a leg. It begins at (X, Y, Z), and a level one heads along the unit vector (EAST, NORTH).
const X = 0;
const Y = 1;
const LOW = 2;
const HIGH = 3;
const START = 4;
const END = 5;
const EAST = 6;
const NORTH = 7;
const KIND = 8;
const LENGTH = 9;
const STEADY = 10;
const Z = 11;
const STRIDE = 12;

/** Seconds added to each end of a forbidden interval. It is far more than the rounding in any leg's timing. */
const TIME_MARGIN = 0.005;

/**
 * Upright and level legs in one flat array, and the delays at which two of them could come too close. A leg is named by
 * its place in the array.
 */
export class LegTable {
  /** The place of the next leg. Setting it back discards the latest legs. */
  next = 0;
  private legs = new Float64Array(1024 * STRIDE);
  private readonly ramps: SpeedRamp[];
  private readonly tooClose: number;
  /** For two legs in turn, the metres along it between which it is near the other. */
  private readonly stretches = new Float64Array(4);

  constructor(
    private readonly timing: LegTiming,
    private readonly distance: number,
  ) {
    this.ramps = [timing.up, timing.up, timing.down, timing.level];
    this.tooClose = distance - ROUNDING;
  }

  addHold(at: Planar, low: number, high: number, until: number): number {
    return this.add(HOLD, at, low, high, 0, until, high - low, 0);
  }

  addUpright(at: Planar, from: number, to: number, start: number): number {
    const [kind, length] = [to > from ? UP : DOWN, Math.abs(to - from)];
    const ramp = this.ramps[kind];
    return this.add(kind, at, from, to, start, start + ramp.moveTime(length), length, ramp.steadyFor(length));
  }

  addLanding(at: Planar, from: number, start: number): number {
    const { timing } = this;
    return this.add(DOWN, at, from, 0, start, start + timing.landingTime(from), from, timing.landingSteadyFor(from));
  }

  addLevel(from: Planar, to: Planar, height: number, start: number): number {
    const { level } = this.timing;
    const length = planarDistance(from, to);
    const end = start + level.moveTime(length);
    const leg = this.add(LEVEL, from, height, height, start, end, length, level.steadyFor(length));
    this.legs[leg + EAST] = length > 0 ? (to[0] - from[0]) / length : 1;
    this.legs[leg + NORTH] = length > 0 ? (to[1] - from[1]) / length : 0;
    return leg;
  }

  endOf(leg: number): number {
    return this.legs[leg + END];
  }

  setEnd(hold: number, time: number): void {
    this.legs[hold + END] = time;
  }

  /** Adds to `near` those of the upright legs that are too close to a level line, as seen from above. */
  keepUprightsNear(uprights: number[], line: Float64Array, except: number, near: number[]): void {
    const { legs, tooClose } = this;
    for (let k = 0; k < uprights.length; k++) {
      const leg = uprights[k];
      const squared = squaredToLine(legs[leg + X] - line[0], legs[leg + Y] - line[1], line[2], line[3], line[4]);
      if (squared < tooClose * tooClose && leg !== except) near.push(leg);
    }
  }

  /** Adds to `near` those of the level legs that are too close to a point, as seen from above. */
  keepLevelsNear(levels: number[], x: number, y: number, near: number[]): void {
    const { legs, tooClose } = this;
    for (let k = 0; k < levels.length; k++) {
      const leg = levels[k];
      const dx = x - legs[leg + X];
      const dy = y - legs[leg + Y];
      const squared = squaredToLine(dx, dy, legs[leg + EAST], legs[leg + NORTH], legs[leg + LENGTH]);
      if (squared < tooClose * tooClose) near.push(leg);
    }
  }

  /** Adds to `out` the delays of a level leg that could bring it too close to any of the other level legs. */
  forbidAmongLevels(a: number, levels: number[], out: ForbiddenDelays): void {
    const { legs, distance, tooClose } = this;
    const east = legs[a + EAST];
    const north = legs[a + NORTH];
    const offset = legs[a + X] * north - legs[a + Y] * east;
    const height = legs[a + Z];
    const from = legs[a + START] + out.least - TIME_MARGIN;
    const until = legs[a + END] + out.limit + TIME_MARGIN;
    for (let k = 0; k < levels.length; k++) {
      const b = levels[k];
      // Most legs lie wholly to one side.
      const first = legs[b + X] * north - legs[b + Y] * east - offset;
      const last = first + legs[b + LENGTH] * (legs[b + EAST] * north - legs[b + NORTH] * east);
      if (Math.abs(first + last) - Math.abs(first - last) >= 2 * distance) continue;
      if (legs[b + END] < from || legs[b + START] > until || Math.abs(legs[b + Z] - height) >= tooClose) continue;
      this.forbidLevels(a, b, out);
    }
  }

  /** Adds to `out` the delays of a leg that could bring it too close to any of `others`. If it is level, they are not. */
  forbid(a: number, others: number[], out: ForbiddenDelays): void {
    const { legs, tooClose } = this;
    const low = legs[a + LOW] - tooClose;
    const high = legs[a + HIGH] + tooClose;
    const from = legs[a + START] - TIME_MARGIN;
    const until = legs[a + END] + out.limit + TIME_MARGIN;
    const isLevel = legs[a + KIND] === LEVEL;
    for (let k = 0; k < others.length; k++) {
      const b = others[k];
      if (legs[b + LOW] >= high || legs[b + HIGH] <= low) continue;
      if (legs[b + END] < from + out.least || legs[b + START] > until) continue;
      if (legs[b + KIND] === LEVEL) {
        if (this.meetsLevel(a, b, 0, 2)) this.forbidStretches(a, b, out);
      } else if (!isLevel) this.forbidUprights(a, b, out);
      else if (this.meetsLevel(b, a, 2, 0)) this.forbidStretches(a, b, out);
      if (out.least >= out.limit) return;
    }
  }

  private add(
    kind: number,
    at: Planar,
    from: number,
    to: number,
    start: number,
    end: number,
    length: number,
    steady: number,
  ): number {
    if (this.next === this.legs.length) {
      const larger = new Float64Array(2 * this.next);
      larger.set(this.legs);
      this.legs = larger;
    }
    const { legs, next: leg } = this;
    legs[leg + KIND] = kind;
    legs[leg + X] = at[0];
    legs[leg + Y] = at[1];
    legs[leg + Z] = from;
    legs[leg + LOW] = Math.min(from, to);
    legs[leg + HIGH] = Math.max(from, to);
    legs[leg + START] = start;
    legs[leg + END] = end;
    legs[leg + LENGTH] = length;
    legs[leg + STEADY] = steady;
    this.next += STRIDE;
    return leg;
  }

  private forbidUprights(a: number, b: number, out: ForbiddenDelays): void {
    const { legs, distance, tooClose } = this;
    const beside = (legs[a + X] - legs[b + X]) ** 2 + (legs[a + Y] - legs[b + Y]) ** 2;
    const gap = Math.max(0, legs[a + LOW] - legs[b + HIGH], legs[b + LOW] - legs[a + HIGH]);
    if (beside + gap * gap >= tooClose * tooClose) return;
    const reach = Math.sqrt(distance * distance - beside);
    this.setHeights(0, a, legs[b + LOW] - reach, legs[b + HIGH] + reach);
    this.setHeights(2, b, legs[a + LOW] - reach, legs[a + HIGH] + reach);
    if (legs[a + KIND] !== DOWN || legs[b + KIND] !== DOWN) this.forbidStretches(a, b, out);
    else this.forbidFollowing(a, b, legs[a + Z] - legs[b + Z], 1, reach, out);
  }

  private forbidLevels(a: number, b: number, out: ForbiddenDelays): void {
    const { legs, distance } = this;
    const reach = Math.sqrt(distance * distance - (legs[a + Z] - legs[b + Z]) ** 2);
    if (!this.clipToBand(0, a, b, reach) || !this.clipToBand(2, b, a, reach)) return;
    const east = legs[a + EAST];
    const north = legs[a + NORTH];
    const ahead = (legs[b + X] - legs[a + X]) * east + (legs[b + Y] - legs[a + Y]) * north;
    this.forbidFollowing(a, b, ahead, east * legs[b + EAST] + north * legs[b + NORTH], reach, out);
  }

  /** Whether an upright leg and a level one come too close. If so, sets their stretches at these two places. */
  private meetsLevel(upright: number, level: number, uprightAt: number, levelAt: number): boolean {
    const { legs, distance, tooClose, stretches } = this;
    const dx = legs[upright + X] - legs[level + X];
    const dy = legs[upright + Y] - legs[level + Y];
    const along = dx * legs[level + EAST] + dy * legs[level + NORTH];
    const across = dx * legs[level + NORTH] - dy * legs[level + EAST];
    const beyond = Math.max(0, -along, along - legs[level + LENGTH]);
    const height = legs[level + Z];
    const gap = Math.max(0, legs[upright + LOW] - height, height - legs[upright + HIGH]);
    if (across * across + beyond * beyond + gap * gap >= tooClose * tooClose) return false;
    const room = distance * distance - across * across;
    const levelReach = Math.sqrt(room - gap * gap);
    const uprightReach = Math.sqrt(room - beyond * beyond);
    stretches[levelAt] = Math.max(0, along - levelReach);
    stretches[levelAt + 1] = Math.min(legs[level + LENGTH], along + levelReach);
    this.setHeights(uprightAt, upright, height - uprightReach, height + uprightReach);
    return true;
  }

  private setHeights(at: number, leg: number, low: number, high: number): void {
    const { legs, stretches } = this;
    const z = legs[leg + Z];
    const isDown = legs[leg + KIND] === DOWN;
    stretches[at] = Math.max(0, isDown ? z - high : low - z);
    stretches[at + 1] = Math.min(legs[leg + LENGTH], isDown ? z - low : high - z);
  }

  /** Sets the stretch of a level leg inside the rectangle that lies `reach` round another. False if there is none. */
  private clipToBand(at: number, leg: number, other: number, reach: number): boolean {
    const { legs, stretches } = this;
    const east = legs[other + EAST];
    const north = legs[other + NORTH];
    const dx = legs[leg + X] - legs[other + X];
    const dy = legs[leg + Y] - legs[other + Y];
    stretches[at] = 0;
    stretches[at + 1] = legs[leg + LENGTH];
    const sine = legs[leg + EAST] * north - legs[leg + NORTH] * east;
    if (!this.clip(at, dx * north - dy * east, sine, -reach, reach)) return false;
    const cosine = legs[leg + EAST] * east + legs[leg + NORTH] * north;
    return this.clip(at, dx * east + dy * north, cosine, -reach, legs[other + LENGTH] + reach);
  }

  /** Shortens a stretch to where `value + slope × metres` is between `low` and `high`. */
  private clip(at: number, value: number, slope: number, low: number, high: number): boolean {
    const { stretches } = this;
    if (slope === 0) return value > low && value < high;
    stretches[at] = Math.max(stretches[at], ((slope > 0 ? low : high) - value) / slope);
    stretches[at + 1] = Math.min(stretches[at + 1], ((slope > 0 ? high : low) - value) / slope);
    return stretches[at] <= stretches[at + 1];
  }

  /** Two legs can be too close only while each is on its stretch. */
  private forbidStretches(a: number, b: number, out: ForbiddenDelays): void {
    const { stretches } = this;
    const until = this.latest(b, stretches[3]) - this.earliest(a, stretches[0]) + TIME_MARGIN;
    if (until > out.least) out.add(this.earliest(b, stretches[2]) - this.latest(a, stretches[1]) - TIME_MARGIN, until);
  }

  /**
   * As `forbidStretches`, but one leg may follow the other along a long stretch. A leg's time at a point is the distance
   * over the cruising speed plus a lag, which only grows. The legs must also be within `reach` along the line of `a`,
   * on which `b` begins `ahead`. That bounds the difference of their distances.
   */
  private forbidFollowing(
    a: number,
    b: number,
    ahead: number,
    cosine: number,
    reach: number,
    out: ForbiddenDelays,
  ): void {
    const { stretches } = this;
    const { speed } = this.ramps[this.legs[a + KIND]];
    const spareAfter = Math.max(0, stretches[3] * cosine + ahead - reach - stretches[0]) / speed;
    const until = this.latest(b, stretches[3]) - this.earliest(a, stretches[0]) - spareAfter + TIME_MARGIN;
    if (until <= out.least) return;
    const spareBefore = Math.max(0, stretches[1] - stretches[2] * cosine - ahead - reach) / speed;
    out.add(this.earliest(b, stretches[2]) - this.latest(a, stretches[1]) + spareBefore - TIME_MARGIN, until);
  }

  /** A time before which a leg has not covered `metres`. */
  private earliest(leg: number, metres: number): number {
    const { legs } = this;
    const kind = legs[leg + KIND] | 0;
    return legs[leg + START] + (kind === HOLD ? 0 : this.ramps[kind].atLeast(metres));
  }

  /** A time by which a leg has covered `metres`. */
  private latest(leg: number, metres: number): number {
    const { legs } = this;
    const kind = legs[leg + KIND] | 0;
    if (kind === HOLD) return legs[leg + END];
    if (metres <= legs[leg + STEADY]) return legs[leg + START] + this.ramps[kind].atMost(metres);
    return legs[leg + END] - this.ramps[kind].atLeast(legs[leg + LENGTH] - metres);
  }
}

/** The squared distance from a point to a line that runs `length` from the origin along a unit vector. */
function squaredToLine(x: number, y: number, east: number, north: number, length: number): number {
  const along = x * east + y * north;
  const across = x * north - y * east;
  const beyond = along < 0 ? along : along > length ? along - length : 0;
  return across * across + beyond * beyond;
}
