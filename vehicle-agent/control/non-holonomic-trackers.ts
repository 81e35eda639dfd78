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
/** The limit of the integral term in m/s², and the most metres of error that are acted on. */
const [MAX_INTEGRAL, MAX_ERROR] = [3, 2];
/** Seconds by which thrust and elevator are fed forward, and the level speed above which turns are made by rolling. */
const [PITCH_LAG, WINGBORNE] = [0.08, 4.5];

/**
 * Preview times in transition delays, and the weight of the turn at each. The real roll lags, whereas the path has a
 * pure delay, so a turn is commanded one delay early and overdone at first. These weights cancel the first two moments
 * of the lag.
 */
const ROLL_PREVIEW = [
  [0, -0.5],
  [1, 2],
  [2, -0.5],
];

const yawOf = ({ velocity }: State): number => Math.atan2(velocity[1], velocity[0]);
const inOwnAxes = (state: State): Vec3 => rotate(state.acceleration, -yawOf(state));

export function agileTracker(autopilot: AgileAutopilot): Tracker {
  const integral: Vec3 = [0, 0, 0];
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
        // Integrate only in straight flight: the error left by a turn is not wind, and would disturb the next straight.
        if (norm(feedforward) < 1)
          integral[axis] = clamp(integral[axis] + INTEGRAL_GAIN * error * period, -MAX_INTEGRAL, MAX_INTEGRAL);
        return (
          feedforward[axis] +
          POSITION_GAIN * error +
          VELOCITY_GAIN * (wanted.velocity[axis] - autopilot.velocity[axis]) +
          integral[axis]
        );
      });
      autopilot.accelerate(x, y, z);
    },
  };
}

/** Metres a second for each metre of error. */
const CLOSING = 1.5;

/** A slender craft cannot move sideways, so it closes a cross-track error by turning while it moves. */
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
