// Position-based dynamics over whole curves: each broken constraint in turn is put right by the smoothest change.
import { clamp, hypot } from "../../shared/geometry/vector.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import type { Curves } from "./curves.ts";
import { Encounter } from "./encounter.ts";
import { worstFenceViolation } from "./fence.ts";
import { NearPairs } from "./near-pairs.ts";
import type { Room } from "./room.ts";
import type { RepairLimits } from "./segment.ts";
import { type Functional, setBernstein } from "./spline.ts";

// These lengths are shares of the least distance.
/** How much further than needed a push goes, so that the next push nearby does not undo it. */
const OVERSHOOT = 0.03;
const LONGEST_PUSH = 0.4;
const SKIN = 0.6;

const OVER_RELAXATION = 1.5;
/** How much more readily a drone gives way in depth, which the audience cannot see. */
const DEPTH_PREFERENCE = 3;
/** Pushes are turned by about this angle, since those within a flat figure would never leave its plane. */
const SCATTER = 0.02;
/** Sweeps between checks on progress. */
const ROUND = 8;
/** If a round leaves more than this share of the overlap, the transition is slowed, by `SLOWING` or more. */
const STALL = 0.85;
const SLOWING = 0.02;
/** The repair is given up after this many rounds without real headway. */
const PATIENCE = 16;

/** Pushes curves apart until they keep their distance, their room and their limits. Curves that already do are left. */
export class Repair {
  private readonly near: NearPairs[];
  private readonly encounter: Encounter;
  private readonly responses: Float64Array[];
  private readonly place: Functional = { span: 0, weights: [1, 0, 0, 0] };
  private readonly scatter: Float64Array;
  /** Each drone's `pushed` when it was last found within its limits and its room, and when its pairs were last listed. */
  private readonly checked: Float64Array;
  private readonly listed: Float64Array;
  /** By how much each drone needs time to be stretched. */
  private readonly needs: Float64Array;
  private stretch = 1;

  constructor(
    private readonly curves: Curves,
    private readonly limits: RepairLimits,
    private readonly room: Room,
    /** The knots at which the drones are in a figure. */
    private readonly figures: number[],
  ) {
    const { points, stride, count, spline } = curves;
    const { minDistance, downwash } = limits;
    this.near = Array.from(
      { length: spline.spans },
      (_, span) => new NearPairs(points, stride, 9 * span, minDistance + limits.margin, downwash, SKIN * minDistance),
    );
    this.encounter = new Encounter(1 / downwash);
    this.responses = [0, 1].map(() => new Float64Array(spline.size));
    const random = seededRandom(count, "scatter");
    this.scatter = Float64Array.from({ length: 3 * count }, () => SCATTER * (2 * random() - 1));
    [this.checked, this.listed, this.needs] = [0, 1, 2].map(() => new Float64Array(count).fill(-1));
  }

  /**
   * Begins with time stretched by `least`, and stretches it further while the pushes make no headway. Returns the
   * stretch that the curves need, or undefined if they could not be parted.
   */
  run(least: number): number | undefined {
    this.stretch = least;
    this.updateLists();
    for (let stalls = 0, best = Infinity, before = Infinity; stalls < PATIENCE; ) {
      let overlap = 0;
      for (let sweep = 0; sweep < ROUND; sweep++) {
        const straying = this.keepDrones();
        const found = straying + this.partPairs();
        overlap += found;
        if (found > 0 || this.updateLists()) continue;
        const need = this.neededStretch();
        if (need <= 1.01 * this.stretch) return need;
        overlap += 1e-9;
      }
      this.updateLists();
      if (overlap > STALL * before) this.stretch *= 1 + SLOWING * Math.max(1, stalls / 3);
      stalls = overlap < 0.8 * best ? 0 : stalls + 1;
      if (stalls === 0) best = overlap;
      before = overlap;
    }
    return undefined;
  }

  private neededStretch(): number {
    const { needs, checked } = this;
    for (const [drone, pushed] of this.curves.pushed.entries())
      if (checked[drone] !== pushed) needs[drone] = this.keepToLimits(drone, Infinity);
    return needs.reduce((most, need) => Math.max(most, need), 0);
  }

  private updateLists(): boolean {
    const { pushed } = this.curves;
    const moved = [...pushed.keys()].filter((drone) => pushed[drone] !== this.listed[drone]);
    this.listed.set(pushed);
    return this.near.filter((pairs) => pairs.update(moved)).length > 0;
  }

  /** Returns the metres by which pairs were too close, in all. */
  private partPairs(): number {
    const { encounter } = this;
    const { points, stride, pushed } = this.curves;
    let [overlap, a, b] = [0, 0, 0];
    const inFigures = (): number => this.distanceInFigures(a, b);
    for (const [span, { entries }] of this.near.entries()) {
      for (let at = 0; at < entries.length; at += 3) {
        a = entries[at] | 0;
        b = entries[at + 1] | 0;
        // A pair is skipped until its drones have been pushed as far as it had room.
        if (pushed[a] + pushed[b] < entries[at + 2]) continue;
        encounter.load(points, a * stride + 9 * span, b * stride + 9 * span);
        const spare = encounter.spareOver(this.limits, inFigures);
        entries[at + 2] = pushed[a] + pushed[b] + Math.max(spare - encounter.error, spare < 0 ? 0 : 1e-12);
        if (spare >= 0) continue;
        overlap -= spare;
        this.part(a, b, span, -spare);
      }
    }
    return overlap;
  }

  private distanceInFigures(a: number, b: number): number {
    const { points, stride } = this.curves;
    let least = Infinity;
    for (const knot of this.figures) {
      const [p, q] = [a * stride + 9 * knot, b * stride + 9 * knot];
      const height = (points[p + 2] - points[q + 2]) / this.limits.downwash;
      least = Math.min(least, hypot(points[p] - points[q], points[p + 1] - points[q + 1], height));
    }
    return least;
  }

  private part(a: number, b: number, span: number, overlap: number): void {
    const { curves, place, responses, scatter } = this;
    const { offset, distance, share } = this.encounter;
    const { minDistance, downwash } = this.limits;
    place.span = span;
    setBernstein(place.weights, share);
    const give =
      curves.compliances[a].respond(place, responses[0]) + curves.compliances[b].respond(place, responses[1]);
    if (!(give > 0)) return;
    const length = distance || 1;
    const x = offset[0] / length + scatter[3 * a] - scatter[3 * b];
    const y = offset[1] / length + scatter[3 * a + 1] - scatter[3 * b + 1];
    const z = (offset[2] / length + scatter[3 * a + 2] - scatter[3 * b + 2]) / downwash;
    const gain = x * x + DEPTH_PREFERENCE * y * y + z * z;
    let most = 0;
    for (let k = 0; k < responses[0].length; k++) most = Math.max(most, responses[0][k], responses[1][k]);
    // Near a figure the curves hardly give, so a push there would swing their middles far out.
    const leverage = Math.min(1, give / (2 * most));
    const wanted = OVER_RELAXATION * overlap + leverage * OVERSHOOT * minDistance;
    const force = Math.min(wanted, 2 * leverage * LONGEST_PUSH * minDistance) / (give * gain);
    curves.push(a, responses[0], force * x, force * DEPTH_PREFERENCE * y, force * z);
    curves.push(b, responses[1], -force * x, -force * DEPTH_PREFERENCE * y, -force * z);
  }

  /** Returns the metres by which drones were out of their room, in all. */
  private keepDrones(): number {
    const { checked } = this;
    const { pushed, count } = this.curves;
    let straying = 0;
    for (let drone = 0; drone < count; drone++) {
      if (checked[drone] === pushed[drone]) continue;
      checked[drone] = pushed[drone];
      this.needs[drone] = this.keepToLimits(drone, this.stretch);
      straying += this.keepInBox(drone) + this.keepInFence(drone);
    }
    return straying;
  }

  /** Returns the stretch that the drone needed before it was pushed. */
  private keepToLimits(drone: number, stretch: number): number {
    const { curves } = this;
    const { speed, climb, descent, acceleration, jerk } = this.limits;
    let [first, second, third] = [0, 0, 0];
    for (const derivative of curves.spline.derivatives) {
      const { order } = derivative;
      const value = curves.evaluate(drone, derivative);
      const either = order === 2 ? acceleration : jerk;
      const level = Math.sqrt(value[0] * value[0] + value[1] * value[1]) / (order === 1 ? speed : either);
      const vertical = Math.abs(value[2]) / (order > 1 ? either : value[2] > 0 ? climb : descent);
      const used = Math.max(level, vertical);
      if (order === 1) first = Math.max(first, used);
      else if (order === 2) second = Math.max(second, used);
      else third = Math.max(third, used);
      const allowed = order === 1 ? stretch : order === 2 ? stretch * stretch : stretch * stretch * stretch;
      if (used <= 1.001 * allowed) continue;
      const levelCut = Math.min(0, (0.99 * allowed) / level - 1);
      const verticalCut = Math.min(0, (0.99 * allowed) / vertical - 1);
      this.shift(drone, derivative, levelCut * value[0], levelCut * value[1], verticalCut * value[2]);
    }
    return Math.max(first, Math.sqrt(second), Math.cbrt(third));
  }

  /** A Bézier curve stays within its points, so it is enough that they are in the box. */
  private keepInBox(drone: number): number {
    const { points, stride, spline } = this.curves;
    const { low, high } = this.room;
    let straying = 0;
    for (let k = 0; k < stride; k++) {
      const [value, axis] = [points[drone * stride + k], k % 3];
      if (value >= low[axis] - 1e-5 && value <= high[axis] + 1e-5) continue;
      const point = Math.floor(k / 3);
      // A drone that passes through a figure on the edge of the box can only fly along that edge.
      const isAtFigure = this.figures.includes(Math.round(point / 3));
      const inset = isAtFigure ? 0 : Math.min(this.limits.margin, (high[axis] - low[axis]) / 2);
      const change = clamp(value, low[axis] + inset, high[axis] - inset) - value;
      this.place.span = Math.min(Math.floor(point / 3), spline.spans - 1);
      this.place.weights.fill(0)[point - 3 * this.place.span] = 1;
      this.shift(drone, this.place, axis === 0 ? change : 0, axis === 1 ? change : 0, axis === 2 ? change : 0);
      straying += Math.abs(change);
    }
    return straying;
  }

  private keepInFence(drone: number): number {
    const { fence } = this.room;
    let straying = 0;
    for (let span = 0; fence && span < this.curves.spline.spans; span++) {
      const worst = worstFenceViolation(fence, this.curves.points, drone * this.curves.stride + 9 * span);
      if (!worst) continue;
      this.place.span = span;
      setBernstein(this.place.weights, worst.share);
      this.shift(drone, this.place, worst.back[0], worst.back[1], 0);
      straying += hypot(worst.back[0], worst.back[1]);
    }
    return straying;
  }

  /** Changes one drone's functional by (x, y, z). */
  private shift(drone: number, functional: Functional, x: number, y: number, z: number): void {
    const give = this.curves.compliances[drone].respond(functional, this.responses[0]);
    if (give > 1e-14) this.curves.push(drone, this.responses[0], x / give, y / give, z / give);
  }
}
