import { atHeight, distance, hypot, subtract, type Vec3 } from "../shared/geometry/vector.ts";
import { planBrake, straightMove } from "../shared/motion/move.ts";
import type { Part, SlotAssignment } from "../shared/show/part.ts";
import { durationOf, type Show } from "../shared/show/show.ts";
import { roundCorners } from "../shared/trajectory/corner-rounding.ts";
import { splice, sum } from "../shared/trajectory/editing.ts";
import type { Envelope } from "../shared/trajectory/envelope.ts";
import { Trajectory, tailAtRest } from "../shared/trajectory/trajectory.ts";
import { HIGHEST_PAD, padTest } from "./check/pad-times.ts";

/** Seconds at rest around a take-off or a landing that is added, in which a corner can be rounded. */
const SETTLING = 1;
/**
 * The limits of the drift from where a vehicle stood to its pad's position. It begins `DRIFT_HEIGHT` over the pad or
 * the floor.
 */
const DRIFT: Envelope = { speed: 0.2, climb: 0.1, descent: 0.1, acceleration: 0.1, jerk: 0.5 };
const DRIFT_HEIGHT = 1;

export const padsOf = ({ drones }: Show): Vec3[] =>
  drones.map(({ home, trajectory }) => (home && home[2] <= HIGHEST_PAD ? home : atHeight(trajectory.positionAt(0), 0)));

/** Sampled at five points of each piece, which is close enough to choose a ramp by. */
function topSpeedOf(trajectory: Trajectory): number {
  const { times, pieceCount } = trajectory;
  const state = new Float64Array(9);
  let top = 0;
  for (let piece = 0; piece < pieceCount; piece++) {
    for (let share = 0; share <= 1; share += 0.25) {
      trajectory.samplePiece(piece, share * (times[piece + 1] - times[piece]), state);
      top = Math.max(top, hypot(state[3], state[4], state[5]));
    }
  }
  return top;
}

/** A show made ready to fly: it begins on its pads and, unless told otherwise, ends on the ground. */
export class PreparedShow {
  readonly pads: Vec3[];
  /** Seconds from the start to the show's own time 0. */
  readonly prelude: number;
  /** Seconds in which the show can slow to a stop, with at most 1.3 times the vehicles' acceleration. */
  readonly ramp: number;
  /** When any landing that is added begins. */
  readonly finale: number;
  /** When the last drone is down. */
  readonly duration: number;
  private readonly isPad: (point: Vec3) => boolean;

  constructor(
    readonly show: Show,
    private readonly setting: { limits: Envelope; floor: number; lands: boolean },
  ) {
    const { limits } = setting;
    this.pads = padsOf(show);
    this.isPad = padTest(show.drones);
    this.prelude = this.pads.reduce((most, _, role) => Math.max(most, this.ascentOf(role).end), 0) + 2 * SETTLING;
    this.finale = this.prelude + durationOf(show) + SETTLING;
    this.duration = this.pads.reduce((most, _, role) => Math.max(most, this.endingOf(role).end), 0) + this.finale;
    const fastest = show.drones.reduce(
      (most, { trajectory }) => Math.max(most, topSpeedOf(trajectory)),
      Math.max(limits.climb, limits.descent),
    );
    this.ramp = Math.max(1, (2 * fastest) / limits.acceleration);
  }

  /** The same slot assignment always gives the same part, to the last digit. */
  partFor(assignment: SlotAssignment, flight = this.flightFrom(assignment)): Part {
    const { role, guardAt } = assignment;
    const { lights, yaw } = this.show.drones[role];
    const guard = guardAt === undefined ? undefined : this.brakeAt(flight, guardAt);
    return { casting: assignment, flight, guard, prelude: this.prelude, lights, yaw };
  }

  brakeAt(flight: Trajectory, time: number): Trajectory {
    return planBrake(flight.stateAt(time), this.setting.limits).delayed(time);
  }

  flightFrom({ role, origin }: Pick<SlotAssignment, "role" | "origin">): Trajectory {
    const { floor } = this.setting;
    const { trajectory } = this.show.drones[role];
    const flight = roundCorners(
      splice([
        Trajectory.resting(this.pads[role], 0),
        this.ascentOf(role).delayed(SETTLING),
        trajectory.delayed(this.prelude),
        this.endingOf(role).delayed(this.finale),
      ]),
    );
    if (distance(origin, this.pads[role]) < 1e-6) return flight;

    const height = Math.max(floor, this.pads[role][2]) + DRIFT_HEIGHT;
    let aloftAt = 0;
    while (aloftAt < flight.end && flight.positionAt(aloftAt)[2] < height) aloftAt += 0.1;
    const misplaced = Trajectory.resting(subtract(origin, this.pads[role]), 0);
    const drift = straightMove(misplaced.endPosition, [0, 0, 0], DRIFT).delayed(aloftAt);
    const moved = sum(flight, aloftAt < flight.end ? splice([misplaced, drift]) : misplaced, flight.tail);
    return moved.withTail(tailAtRest(moved.endPosition));
  }

  private endingOf(role: number): Trajectory {
    const { limits, lands } = this.setting;
    const last = this.show.drones[role].trajectory.endPosition;
    const staysUp = last[2] > DRIFT_HEIGHT / 10 && (!lands || this.isPad(last));
    return staysUp ? Trajectory.resting(last, 0) : straightMove(last, atHeight(last, 0), limits);
  }

  private ascentOf(role: number): Trajectory {
    return straightMove(this.pads[role], this.show.drones[role].trajectory.positionAt(0), this.setting.limits);
  }
}
