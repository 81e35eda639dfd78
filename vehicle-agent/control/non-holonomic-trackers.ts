import {
  add,
  clamp,
  dot,
  hypot,
  norm,
  rotate,
  scale,
  subtract,
  unit,
  type Vec3,
} from "../../shared/geometry/vector.ts";
import { TRANSITION_DELAY } from "../../shared/steering/agile-steering.ts";
import type { State } from "../../shared/trajectory/trajectory.ts";
import type { AgileAutopilot, SlenderAutopilot } from "../hardware/autopilot.ts";
import type { Tracker } from "./tracker.ts";

/** Low enough that the roll's lag leaves the loop well damped. */
const [POSITION_GAIN, VELOCITY_GAIN, INTEGRAL_GAIN] = [8, 5.5, 3];
/** The most m/s² of leaning into a wind, and the most metres of error that are acted on. */
const [MAX_LEAN, MAX_ERROR] = [3, 2];
/** Seconds by which thrust and elevator are fed forward, and the level speed from which a turn is a matter of roll. */
const [PITCH_LAG, WINGBORNE] = [0.08, 4.5];

/**
 * Transition delays ahead, and the weight of the turn there. The roll lags where the path only waits, so a turn is commanded
 * a delay early and overdone at first. These weights cancel the first two moments of that lag.
 */
const ROLL_PREVIEW = [
  [0, -0.5],
  [1, 2],
  [2, -0.5],
];

const yawOf = ({ velocity }: State): number => Math.atan2(velocity[1], velocity[0]);
const inOwnAxes = (state: State): Vec3 => rotate(state.acceleration, -yawOf(state));

export function agileTracker(autopilot: AgileAutopilot): Tracker {
  const lean: Vec3 = [0, 0, 0];
  return {
    update(trajectory, time, period) {
      const [wanted, soon] = [0, PITCH_LAG].map((ahead) => trajectory.stateAt(time + ahead));
      const coming = ROLL_PREVIEW.map(([delays]) => trajectory.stateAt(time + delays * TRANSITION_DELAY));
      let feedforward = soon.acceleration;
      if ([wanted, ...coming].every(({ velocity }) => hypot(velocity[0], velocity[1]) > WINGBORNE)) {
        const [ahead, , up] = inOwnAxes(soon);
        const aside = coming.reduce((sum, state, i) => sum + ROLL_PREVIEW[i][1] * inOwnAxes(state)[1], 0);
        feedforward = rotate([ahead, aside, up], yawOf(wanted));
      }
      const [x, y, z] = [0, 1, 2].map((axis) => {
        const error = clamp(wanted.position[axis] - autopilot.position[axis], -MAX_ERROR, MAX_ERROR);
        // What a turn leaves of an error is no wind, and must not be leant into on the straight that follows.
        if (norm(feedforward) < 1) lean[axis] = clamp(lean[axis] + INTEGRAL_GAIN * error * period, -MAX_LEAN, MAX_LEAN);
        return (
          feedforward[axis] +
          POSITION_GAIN * error +
          VELOCITY_GAIN * (wanted.velocity[axis] - autopilot.velocity[axis]) +
          lean[axis]
        );
      });
      autopilot.accelerate(x, y, z);
    },
  };
}

/** Metres a second for each metre of error. */
const CLOSING = 1.5;

/** It cannot move sideways, so it closes a cross-track error by pointing, and only as it goes. */
export function slenderTracker(autopilot: SlenderAutopilot): Tracker {
  return {
    update(trajectory, time, period) {
      const { velocity } = trajectory.stateAt(time + period);
      const error = subtract(trajectory.positionAt(time), autopilot.position);
      const speed = norm(velocity);
      const direction = speed > 1e-6 ? unit(add(scale(velocity, 1 / speed), scale(error, CLOSING))) : autopilot.nose;
      autopilot.head(direction, Math.max(0, speed + CLOSING * dot(error, autopilot.nose)));
    },
  };
}
