import { add, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { Curves } from "./curves.ts";
import type { Leg } from "./legs.ts";
import { durationOf } from "./segment.ts";
import { Compliance, Spline } from "./spline.ts";

/** The longest span as a share of its leg, and the number of spans in a staggered leg. */
const LONGEST_SPAN = 0.19;
const EVEN_SPANS = 22;
/** Seconds. */
const SHORTEST_SPAN = 0.25;
/** A push is felt for about this share of a leg. */
const PUSH_WIDTH = 0.15;

/** The knots of the progress curve, with more between them. Spans are shortest at the ends, where the figures are. */
function knotsOf({ progress, waits }: Leg): number[] {
  const seconds = durationOf(progress);
  if (waits) return Array.from({ length: EVEN_SPANS + 1 }, (_, k) => (seconds * k) / EVEN_SPANS);
  const split = (from: number, until: number): number[] => {
    const middle = (from + until) / 2;
    const longest = Math.max(2 * SHORTEST_SPAN, Math.min(LONGEST_SPAN * seconds, middle, seconds - middle));
    return until - from <= longest ? [until] : [...split(from, middle), ...split(middle, until)];
  };
  return [0, ...progress.knots.slice(1).flatMap((until, i) => split(progress.knots[i], until))];
}

/** A drone's velocity in the middle of a leg, if it flew straight. */
export const topVelocity = ({ from, to, progress }: Leg, drone: number): Vec3 =>
  scale(subtract(to[drone], from[drone]), progress.stateAt(durationOf(progress) / 2).velocity);

/** What one control point stands for. */
interface Control {
  leg: number;
  /** As shares of the leg. */
  progress: number;
  time: number;
  /** The metres that it is moved by each m/s with which the drone enters the leg, and with which it leaves. */
  entering: number;
  leaving: number;
}

function controlOf(spline: Spline, control: number, legs: Leg[], figures: number[]): Control {
  const leg = Math.max(
    0,
    Math.min(
      legs.length - 1,
      figures.findLastIndex((knot) => knot < control),
    ),
  );
  const curve = legs[leg].progress;
  const seconds = durationOf(curve);
  const [before, at, after] = spline.knotsOf(control).map((knot) => knot - spline.knots[figures[leg]]);
  const { position, velocity, acceleration } = curve.stateAt(at);
  const middle = (before + at + after) / 3;
  // The blossom of the progress curve, with which the spline follows it exactly.
  const progress = position + (middle - at) * velocity - ((at - before) * (after - at) * acceleration) / 6;
  // A velocity at an end dies away as the progress speeds up, and what it has added is taken back along the leg.
  const lag = (seconds - 1 / curve.stateAt(seconds / 2).velocity) / 2;
  const carried = (elapsed: number, done: number): number =>
    Math.min(elapsed, seconds / 2) - Math.min(done, 0.5) * (seconds - 2 * lag) - lag * done;
  return {
    leg,
    progress,
    time: middle / seconds,
    entering: carried(middle, progress),
    leaving: -carried(seconds - middle, 1 - progress),
  };
}

/**
 * One curve for each drone through all the legs, without a stop between them. All begin with the velocity `first` and
 * end with `last`. Between legs, a drone has the share `flow` of its mean velocity on both. `figures` are the knots at the ends of the legs.
 */
export function curvesThrough(
  legs: Leg[],
  first: Vec3,
  last: Vec3,
  flow: number,
): { curves: Curves; figures: number[] } {
  const [knots, figures] = [[0], [0]];
  for (const leg of legs) {
    const start = knots[knots.length - 1];
    for (const time of knotsOf(leg).slice(1)) knots.push(start + time);
    figures.push(knots.length - 1);
  }
  const spline = new Spline(knots);
  const controls = Array.from({ length: spline.controls }, (_, control) => controlOf(spline, control, legs, figures));

  const [{ waits, from }] = legs;
  const width = (PUSH_WIDTH * spline.duration) / legs.length;
  const byFirstFree: Compliance[] = [];
  const compliances = from.map((_, drone) => {
    const firstFree = Math.max(3, controls.findIndex(({ time }) => time > (waits?.[drone] ?? 0)) - 1);
    byFirstFree[firstFree] ??= new Compliance(spline, firstFree, figures.slice(1, -1), width);
    return byFirstFree[firstFree];
  });
  const curves = new Curves(spline, compliances, (drone) => {
    const paths = legs.map((leg) => leg.pathOf(drone));
    const passing = legs
      .slice(1)
      .map((leg, k) => scale(add(topVelocity(legs[k], drone), topVelocity(leg, drone)), flow / 2));
    const velocities = [first, ...passing, last];
    return controls.map(({ leg, progress, time, entering, leaving }) =>
      add(paths[leg](progress, time), add(scale(velocities[leg], entering), scale(velocities[leg + 1], leaving))),
    );
  });
  return { curves, figures };
}
