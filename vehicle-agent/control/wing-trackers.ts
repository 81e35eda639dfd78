import { toRadians, wrapAngle } from "../../shared/geometry/angle.ts";
import { clamp, hypot } from "../../shared/geometry/vector.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { FixedWingType } from "../../shared/vehicle/vehicle-type.ts";
import type { FixedWingAutopilot } from "../hardware/autopilot.ts";
import type { Tracker } from "./tracker.ts";

/** Kingston's m₀ and m₁, in 1/s. */
const HEADING_GAIN = 3;
const SPEED_GAIN = 0.6;
/** Seconds by which the rabbit leads. */
const RABBIT_LEAD = 2;

const reference = new Float64Array(9);
const ahead = new Float64Array(9);

/** The altitude command that makes the altitude hold fly the reference's own climb. */
function altitudeCommand({ response }: FixedWingAutopilot): number {
  return reference[2] + (reference[8] + response.climbDamping * reference[5]) / response.altitude;
}

function windOf({ velocity, airspeed, yaw }: FixedWingAutopilot): [number, number] {
  return [velocity[0] - airspeed * Math.cos(yaw), velocity[1] - airspeed * Math.sin(yaw)];
}

/** The reference's position less the vehicle's: ahead of its nose, and to its left. */
function errorInBodyFrame({ position, yaw }: FixedWingAutopilot): [number, number] {
  const [dx, dy] = [reference[0] - position[0], reference[1] - position[1]];
  return [dx * Math.cos(yaw) + dy * Math.sin(yaw), dy * Math.cos(yaw) - dx * Math.sin(yaw)];
}

/** Kingston's saturating tracker, worked in the moving air so that it crabs into a wind. */
export function kingstonTracker(autopilot: FixedWingAutopilot, { limits }: FixedWingType): Tracker {
  const maxTurnRate = toRadians(limits.turnRate);
  return {
    update(trajectory: Trajectory, time: number, period: number): void {
      trajectory.sample(time, reference);
      trajectory.sample(time + period, ahead);
      const [windX, windY] = windOf(autopilot);
      const airYaw = (state: Float64Array): number => Math.atan2(state[4] - windY, state[3] - windX);
      const airspeed = (state: Float64Array): number => hypot(state[3] - windX, state[4] - windY);

      const [forward, left] = errorInBodyFrame(autopilot);
      const headingError = wrapAngle(airYaw(reference) - autopilot.yaw);
      // Errors count in seconds of flight, not the thesis's metres, so that one gain suits every airspeed.
      const blended = headingError + left / hypot(airspeed(reference), left, forward);
      const turnRate = wrapAngle(airYaw(ahead) - airYaw(reference)) / period + HEADING_GAIN * blended;
      const speedUp = (airspeed(ahead) - airspeed(reference)) / period / autopilot.response.speed;
      const speed = airspeed(reference) * Math.cos(headingError) + SPEED_GAIN * forward + speedUp;
      autopilot.hold(
        autopilot.yaw + clamp(turnRate, -maxTurnRate, maxTurnRate) / autopilot.response.heading,
        clamp(speed, limits.minSpeed, limits.speed),
        altitudeCommand(autopilot),
      );
    },
  };
}

/** Points the nose at where the reference will be in two seconds. It needs no tuning, but it cuts corners. */
export function rabbitTracker(autopilot: FixedWingAutopilot, { limits }: FixedWingType): Tracker {
  return {
    update(trajectory: Trajectory, time: number): void {
      trajectory.sample(time, reference);
      trajectory.sample(time + RABBIT_LEAD, ahead);
      const [windX, windY] = windOf(autopilot);
      const [x, y] = autopilot.position;
      const speed = hypot(reference[3] - windX, reference[4] - windY) + SPEED_GAIN * errorInBodyFrame(autopilot)[0];
      autopilot.hold(
        Math.atan2(ahead[1] - y - windY * RABBIT_LEAD, ahead[0] - x - windX * RABBIT_LEAD),
        clamp(speed, limits.minSpeed, limits.speed),
        altitudeCommand(autopilot),
      );
    },
  };
}
