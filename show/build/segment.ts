import { add, distance, lerp, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { moveToRest } from "../../shared/motion/axis-move.ts";
import { AxisProfile } from "../../shared/motion/axis-profile.ts";
import type { Keyframe } from "../../shared/show/keyframes.ts";

/** A stretch of one drone's flight, from rest to rest, with its times counted from its start. */
export type Segment = Keyframe[];

/** How far along a move is, from 0 to 1, and the times at which its jerk changes. */
export interface Progress {
  knots: number[];
  at(time: number): number;
}

/** The share of each limit that is planned for. The rest is for rounding. */
export const SHARE = 0.995;
/** The shortest piece, in seconds. Rounding a shorter one would cause a spike of jerk. */
const SHORTEST_PIECE = 0.2;
const SLIVER = 1e-4;
const AT_REST = { position: 0, velocity: 0, acceleration: 0 };

export const toMilliseconds = (seconds: number): number => Math.ceil(seconds * 1000 - 1e-6) / 1000;

/** The least-time move over a length of 1. */
export function leastTime(speed: number, acceleration: number, jerk: number): Progress {
  // Cap the jerk, since over a short distance the limits would allow a mere twitch.
  const [maxVelocity, maxAcceleration, maxJerk] = [
    speed,
    acceleration,
    Math.min(jerk, 4 * acceleration, 16 * speed, 32),
  ].map((limit) => Math.min(1e3, SHARE * limit));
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
    at: (time) => profile.stateAt(Math.min(time, profile.duration)).position / profile.end.position,
  };
}

export function stretched({ knots, at }: Progress, factor: number): Progress {
  return { knots: knots.map((time) => factor * time), at: (time) => at(time / factor) };
}

/** Cubics that match a path's position and velocity at each of these times. */
export function segmentThrough(times: number[], pathAt: (time: number) => Vec3): Segment {
  const states = times.map((time, i) => ({
    position: pathAt(time),
    velocity:
      i === 0 || i === times.length - 1
        ? ([0, 0, 0] as Vec3)
        : scale(subtract(pathAt(time + SLIVER), pathAt(time - SLIVER)), 0.5 / SLIVER),
  }));
  return states.map(({ position, velocity }, i): Keyframe => {
    if (i === 0) return [times[0], position, []];
    const third = (times[i] - times[i - 1]) / 3;
    const before = states[i - 1];
    return [
      times[i],
      position,
      [add(before.position, scale(before.velocity, third)), subtract(position, scale(velocity, third))],
    ];
  });
}

export function straightSegment(from: Vec3, to: Vec3, speed: number, acceleration: number, jerk: number): Segment {
  const length = distance(from, to);
  const { knots, at } = leastTime(speed / length, acceleration / length, jerk / length);
  return segmentThrough(knots.map(toMilliseconds), (time) => lerp(from, to, at(time)));
}

export const lengthOf = (segment: Segment): number => segment[segment.length - 1][0];

export const delayed = (segment: Segment, seconds: number): Segment =>
  segment.map(([time, point, controls]) => [Math.round(1000 * (time + seconds)) / 1000, point, controls]);

/** The same path flown backward, within a stretch of `duration` seconds. */
export function reversed(segment: Segment, duration: number): Segment {
  return segment
    .map(([time, point], i): Keyframe => [duration - time, point, segment[i + 1]?.[2].toReversed() ?? []])
    .reverse();
}
