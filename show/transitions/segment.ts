import { add, clamp, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { moveToRest } from "../../shared/motion/axis-move.ts";
import { AxisProfile, type AxisState } from "../../shared/motion/axis-profile.ts";
import type { Keyframe } from "../../shared/show/keyframes.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";

/** A stretch of one drone's flight, with its times counted from its start. */
export type Segment = Keyframe[];

/** How far along a move is, from 0 to 1, and the times at which its jerk changes. */
export interface Progress {
  knots: number[];
  stateAt(time: number): AxisState;
}

/** What a planned flight keeps to. */
export interface FlightLimits extends Envelope {
  minDistance: number;
  downwash: number;
}

export interface RepairLimits extends FlightLimits {
  /** The metres that are kept beyond `minDistance`, for rounding. */
  margin: number;
}

/** The shortest piece, in seconds. Rounding a shorter one would cause a spike of jerk. */
export const SHORTEST_PIECE = 0.2;
const SHARE = 0.995;
const SLIVER = 1e-4;
const AT_REST = { position: 0, velocity: 0, acceleration: 0 };

export const durationOf = ({ knots }: Progress): number => knots[knots.length - 1];

export const nearestMillisecond = (seconds: number): number => Math.round(1000 * seconds) / 1000;
export const toMilliseconds = (seconds: number): number => Math.ceil(seconds * 1000 - 1e-6) / 1000;

/** The limits to plan for. The rest is for a file's rounding, which tells most on the shortest pieces. */
export function withMargin<Limits extends Envelope>(limits: Limits): Limits {
  const { speed, climb, descent, acceleration, jerk } = limits;
  return {
    ...limits,
    speed: SHARE * speed,
    climb: SHARE * climb,
    descent: SHARE * descent,
    acceleration: Math.min(SHARE * acceleration, acceleration - 0.004),
    jerk: clamp(1.005 * jerk - 0.03, jerk / 2, SHARE * jerk),
  };
}

/** The least-time move over a length of 1. */
export function leastTime(speed: number, acceleration: number, jerk: number): Progress {
  // Cap the jerk, since over a short distance the limits would allow a mere twitch.
  const [maxVelocity, maxAcceleration, maxJerk] = [
    speed,
    acceleration,
    Math.min(jerk, 4 * acceleration, 16 * speed, 32),
  ].map((limit) => Math.min(1e3, limit));
  const limits = {
    minVelocity: -maxVelocity,
    maxVelocity,
    minAcceleration: -maxAcceleration,
    maxAcceleration,
    maxJerk,
  };
  const move = moveToRest(AT_REST, 1, limits);
  // The move is symmetric. Lengthening its phases only lowers its peaks.
  const [first, second] = move.phaseEnds;
  const steady = move.jerks[1] === 0 ? second - first : 0;
  const [ramp, hold, cruise] = [first, steady, move.duration - 4 * first - 2 * steady].map((seconds) =>
    seconds < 1e-6 ? 0 : toMilliseconds(Math.max(SHORTEST_PIECE, seconds)),
  );
  const profile = new AxisProfile(AT_REST).phase(ramp, 1).phase(hold, 0).phase(ramp, -1).phase(cruise, 0);
  profile.phase(ramp, -1).phase(hold, 0).phase(ramp, 1);
  return {
    knots: [0, ...profile.phaseEnds],
    stateAt: (time) => scaled(profile.stateAt(clamp(time, 0, profile.duration)), 1 / profile.end.position, 1),
  };
}

const scaled = ({ position, velocity, acceleration }: AxisState, length: number, time: number): AxisState => ({
  position: length * position,
  velocity: (length * velocity) / time,
  acceleration: (length * acceleration) / time ** 2,
});

export function stretched({ knots, stateAt }: Progress, factor: number): Progress {
  return { knots: knots.map((time) => factor * time), stateAt: (time) => scaled(stateAt(time / factor), 1, factor) };
}

/** Cubics that match a position and a velocity at each of these times. */
export function segmentOf(times: number[], stateAt: (time: number, index: number) => [Vec3, Vec3]): Segment {
  const states = times.map(stateAt);
  return states.map(([position, velocity], i): Keyframe => {
    if (i === 0) return [times[0], position, []];
    const third = (times[i] - times[i - 1]) / 3;
    const [start, startVelocity] = states[i - 1];
    return [times[i], position, [add(start, scale(startVelocity, third)), subtract(position, scale(velocity, third))]];
  });
}

/** Cubics that follow a path from rest to rest. */
export const segmentThrough = (times: number[], pathAt: (time: number) => Vec3): Segment =>
  segmentOf(times, (time, i) => [
    pathAt(time),
    i === 0 || i === times.length - 1
      ? [0, 0, 0]
      : scale(subtract(pathAt(time + SLIVER), pathAt(time - SLIVER)), 0.5 / SLIVER),
  ]);

export const lengthOf = (segment: Segment): number => segment[segment.length - 1][0];

export const delayed = (segment: Segment, seconds: number): Segment =>
  segment.map(([time, point, controls]) => [nearestMillisecond(time + seconds), point, controls]);

/** The same path flown backward, within a stretch of `duration` seconds. */
export function reversed(segment: Segment, duration: number): Segment {
  return segment
    .map(([time, point], i): Keyframe => [duration - time, point, segment[i + 1]?.[2].toReversed() ?? []])
    .reverse();
}
