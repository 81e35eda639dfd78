import { atHeight, planarDistance, type Vec3 } from "../../shared/geometry/vector.ts";
import { AxisProfile } from "../../shared/motion/axis-profile.ts";
import { boxAround } from "../artwork/dots.ts";
import type { Design } from "../design/load-design.ts";
import { LEAST_HEIGHT } from "../design/place-shape.ts";
import {
  type FlightLimits,
  nearestMillisecond,
  type Segment,
  SHORTEST_PIECE,
  segmentOf,
  toMilliseconds,
  withMargin,
} from "../transitions/segment.ts";

/** Pads closer than this many times the limit take off in different waves, which keep that far apart in height. */
export const EXTRA_CLEARANCE = 1.05;
/** The share of that height by which waves may fly further apart, so that they can fly faster. */
const EXTRA_GAP = 0.5;
/** The take-off height where there is room, in metres. */
const USUAL_HEIGHT = 5;

/** Each pad's wave, by greedy colouring: the first wave with no other pad too close. */
export function wavesOf(pads: Vec3[], minDistance: number): number[] {
  const reach = EXTRA_CLEARANCE * minDistance;
  const order = [...pads.keys()].sort((a, b) => pads[a][1] - pads[b][1] || pads[a][0] - pads[b][0]);
  const waves = new Array<number>(pads.length);
  for (const [rank, pad] of order.entries()) {
    const taken = new Set<number>();
    for (let other = rank - 1; other >= 0 && pads[pad][1] - pads[order[other]][1] < reach; other--)
      if (planarDistance(pads[pad], pads[order[other]]) < reach) taken.add(waves[order[other]]);
    let wave = 0;
    while (taken.has(wave)) wave++;
    waves[pad] = wave;
  }
  return waves;
}

const layerOf = ({ minDistance, downwash }: FlightLimits): number => EXTRA_CLEARANCE * minDistance * downwash;

/** The least metres from the lowest wave to the highest. */
export const stackHeightOf = (waves: number[], limits: FlightLimits): number =>
  waves.reduce((most, wave) => Math.max(most, wave), 0) * layerOf(limits);

/** In metres over the highest pad. By default it leaves a layer free under the first and the last figure, and under the ceiling. */
export function takeoffHeightOf({ pads, limits, launch, scenes }: Design, waves: number[], isPlain: boolean): number {
  const [ground, layer] = [boxAround(pads).high[2], layerOf(limits)];
  const figures = [scenes[0], scenes[scenes.length - 1]].flatMap(({ dots }) => dots.map(({ at }) => at));
  const room =
    Math.min(isPlain ? Infinity : boxAround(figures).low[2], limits.ceiling - stackHeightOf(waves, limits)) - ground;
  const fitting = Math.max(LEAST_HEIGHT / 2, room - layer, Math.min(0.8 * room, layer));
  return launch.takeoffHeight ?? Math.min(Math.max(USUAL_HEIGHT, layer), fitting);
}

/** The phases of a change of speed, each as its seconds and its jerk. None is shorter than `SHORTEST_PIECE`. */
function rampBy(change: number, limits: FlightLimits): [number, number][] {
  const size = Math.abs(change);
  if (size < 1e-9) return [];
  const { acceleration, jerk } = withMargin(limits);
  const rise = Math.max(SHORTEST_PIECE, Math.min(acceleration / jerk, Math.sqrt(size / jerk)));
  const steady = size / Math.min(acceleration, jerk * rise) - rise;
  const [slope, hold] = steady < SHORTEST_PIECE ? [rise + Math.max(0, steady), 0] : [rise, steady];
  const used = change / (slope * (slope + hold));
  return [
    [slope, used],
    [hold, 0],
    [slope, -used],
  ];
}

const secondsOf = (phases: [number, number][]): number => phases.reduce((total, [seconds]) => total + seconds, 0);

/**
 * The flight straight up from the pads, to where the first transition takes over. Flown backward, it is the landing.
 * The waves form layers, which rise together as one rigid stack. Each drone lifts off when its layer reaches its pad.
 * Under a low ceiling the layers close up at the top, and wait there for the last.
 */
export class LaunchStack {
  /** Each drone's place in the stack, when the lowest layer is at the take-off height. */
  readonly places: Vec3[];
  /** The most that the stack may still be rising there, in m/s. */
  readonly endSpeed: number;
  private readonly speed: number;
  private readonly lastWave: number;
  /** The metres between layers at the top. */
  private readonly gap: number;

  /** `height` is counted from the highest pad. */
  constructor(
    private readonly pads: Vec3[],
    private readonly waves: number[],
    private readonly height: number,
    fastest: number,
    private readonly limits: FlightLimits & { ceiling: number },
  ) {
    const lowest = boxAround(pads).high[2] + height;
    const last = waves.reduce((most, wave) => Math.max(most, wave), 0);
    const layer = layerOf(limits);
    let speed = withMargin({ ...limits, climb: fastest }).climb;
    while (
      this.cruiseOver(height, speed, speed) < SHORTEST_PIECE ||
      (last > 0 && this.leadAt(speed) > EXTRA_GAP * layer)
    )
      speed *= 0.95;
    // A stack that is still rising needs its lead between each two layers, and once more to brake under the ceiling.
    const hasRoom = lowest + last * layer + (last + 1) * this.leadAt(speed) <= limits.ceiling;
    this.speed = speed;
    this.endSpeed = hasRoom ? speed : 0;
    this.lastWave = last;
    this.gap = layer + (hasRoom ? this.leadAt(speed) : 0);
    this.places = pads.map((pad, i) => atHeight(pad, lowest + (last - waves[i]) * this.gap));
  }

  /** Each drone's way up. It ends at this speed, for all at once unless that is 0. */
  ascents(endSpeed: number): { seconds: number; segmentOf(drone: number): Segment } {
    const { pads, places, waves, limits } = this;
    let { speed } = this;
    while (this.cruiseOver(this.height, speed, endSpeed) < SHORTEST_PIECE && speed > endSpeed)
      speed = Math.max(endSpeed, 0.95 * speed);
    const headStart = Math.max(0, layerOf(limits) + this.leadAt(speed) - this.gap - 1e-9) / speed;
    /** `before` is how long before the end the drone lifts off. */
    const ascentOf = (drone: number): { profile: AxisProfile; before: number } => {
      const profile = new AxisProfile({ position: 0, velocity: 0, acceleration: 0 });
      for (const phase of rampBy(speed, limits)) profile.phase(...phase);
      profile.phase(this.cruiseOver(places[drone][2] - pads[drone][2], speed, endSpeed), 0);
      for (const phase of rampBy(endSpeed - speed, limits)) profile.phase(...phase);
      return { profile, before: profile.duration + (this.lastWave - waves[drone]) * headStart };
    };
    const seconds = toMilliseconds(pads.reduce((most, _, drone) => Math.max(most, ascentOf(drone).before), 0));
    const segmentOfDrone = (drone: number): Segment => {
      const { profile, before } = ascentOf(drone);
      const start = seconds - before;
      const times = [0, ...profile.phaseEnds].map((time) => nearestMillisecond(start + time));
      return segmentOf(times, (time, k) => {
        const { position, velocity } = profile.stateAt(k === 0 ? 0 : time - start);
        return [atHeight(pads[drone], pads[drone][2] + position), [0, 0, velocity]];
      });
    };
    return { seconds, segmentOf: segmentOfDrone };
  }

  /** The metres that a drone which starts from rest falls behind one that is already at this speed. */
  private leadAt(speed: number): number {
    return (speed * secondsOf(rampBy(speed, this.limits))) / 2;
  }

  /** The seconds at a steady speed, between the two ramps. */
  private cruiseOver(length: number, speed: number, endSpeed: number): number {
    const [first, last] = [speed, endSpeed - speed].map((change) => secondsOf(rampBy(change, this.limits)));
    return (length - (speed * first + (speed + endSpeed) * last) / 2) / speed;
  }
}
