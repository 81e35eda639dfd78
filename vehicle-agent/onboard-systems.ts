import { yawBetween } from "../shared/geometry/angle.ts";
import { distance, hypot, norm } from "../shared/geometry/vector.ts";
import { circling } from "../shared/motion/wing-route.ts";
import type { Welcome } from "../shared/protocol/messages.ts";
import type { Random } from "../shared/runtime/random.ts";
import { steeringFunctionFor } from "../shared/steering/steering-functions.ts";
import { loiterFrom } from "../shared/trajectory/loiter.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { realType } from "../shared/vehicle/autopilot-profile.ts";
import { clearancesOf, errorMargin, isNonHolonomicType, type VehicleType } from "../shared/vehicle/vehicle-type.ts";
import type { Commitment } from "./commitment.ts";
import { agileTracker, slenderTracker } from "./control/non-holonomic-trackers.ts";
import { RobustPerfectTracker } from "./control/robust-perfect-tracker.ts";
import type { Tracker } from "./control/tracker.ts";
import { kingstonTracker, rabbitTracker } from "./control/wing-trackers.ts";
import { OnboardFailsafes } from "./failsafes.ts";
import { stoppingFrom } from "./guidance/stop-guidance.ts";
import { type AnyAutopilot, armingOf } from "./hardware/autopilot.ts";
import { Perception } from "./mapping/perception.ts";
import { Negotiator } from "./negotiator.ts";
import { SensorGuidance } from "./planning/sensor-guidance.ts";
import { Surroundings } from "./planning/surroundings.ts";
import type { TreePlanningContext } from "./planning/tree-guidance.ts";

/** The parts of an agent that depend on what a coordinator has said of the vehicle and its world. */
export interface OnboardSystems {
  briefing: string;
  type: VehicleType;
  tracker: Tracker;
  negotiator: Negotiator;
  failsafes: OnboardFailsafes;
  sensorGuidance?: SensorGuidance;
  treeContext?: TreePlanningContext;
}

/** Slower than this, in m/s, a multirotor counts as standing still. */
export const STILL = 0.1;

export const briefingOf = ({ vehicleType, landAfter, fence, clockError, failsafes }: Welcome): string =>
  JSON.stringify([vehicleType, landAfter, fence, clockError, failsafes]);

export function systemsFor(
  welcome: Welcome,
  autopilot: AnyAutopilot,
  commitment: Commitment,
  random: Random,
): OnboardSystems {
  const { vehicleType, landAfter, fence, clockError } = welcome;
  const arming = armingOf(autopilot);
  const type = arming ? realType(vehicleType, arming.status.profile) : vehicleType;
  const surroundings =
    type.kind === "multirotor" &&
    new Surroundings(type, errorMargin(type, clockError), fence, type.sensor && new Perception(type.sensor));
  const sensorGuidance = surroundings ? new SensorGuidance(surroundings, commitment.plan.flight, random) : undefined;
  const treeContext =
    isNonHolonomicType(type) && "nose" in autopilot
      ? {
          type,
          autopilot,
          steering: steeringFunctionFor(type),
          fence,
          room: clearancesOf(type, clockError),
          random,
          plans: 0,
          forks: [],
        }
      : undefined;
  const negotiator = new Negotiator(commitment, type, landAfter, sensorGuidance, treeContext);
  const failsafes = new OnboardFailsafes({
    autopilot,
    type,
    commitment,
    negotiator,
    fence,
    actions: welcome.failsafes,
  });
  const tracker = trackerFor(autopilot, type);
  return { briefing: briefingOf(welcome), type, tracker, negotiator, failsafes, sensorGuidance, treeContext };
}

function trackerFor(autopilot: AnyAutopilot, type: VehicleType): Tracker {
  if (autopilot.kind === "multirotor" && type.kind === "multirotor")
    return "accelerate" in autopilot
      ? new RobustPerfectTracker(autopilot, type.limits)
      : { update: (trajectory, time) => autopilot.follow(trajectory, time) };
  if (autopilot.kind === "fixed-wing" && type.kind === "fixed-wing") {
    return (type.tracker === "rabbit" ? rabbitTracker : kingstonTracker)(autopilot, type);
  }
  if (autopilot.kind === "agile-fixed-wing" && type.kind === autopilot.kind) return agileTracker(autopilot);
  if (autopilot.kind === "slender" && type.kind === autopilot.kind) return slenderTracker(autopilot);
  throw new Error(`The coordinator expects a ${type.kind} vehicle, but the autopilot flies a ${autopilot.kind}.`);
}

/**
 * The expected trajectory, if the vehicle is on it at `time`. Otherwise one from its real state, for the ledger to
 * take.
 */
export function firstFlight(
  autopilot: AnyAutopilot,
  type: VehicleType,
  expected: Trajectory,
  time: number,
): Trajectory {
  const { position, velocity } = autopilot;
  const { tail } = expected;
  const wanted = expected.stateAt(time);
  // A real vehicle that had no agent is braking, or stands on the ground, whatever it was granted.
  const isInStep = !armingOf(autopilot) || expected.end <= time;
  if (isInStep && distance(position, wanted.position) <= type.trackingError) return expected;
  if (type.kind === "multirotor" && norm(velocity) > STILL && position[2] > 0)
    return stoppingFrom(position, velocity, type.limits).delayed(time);
  if (tail.kind !== "loiter") return Trajectory.resting([...position], time);
  const speed = hypot(velocity[0], velocity[1]);
  return circling(loiterFrom(position, yawBetween([0, 0], velocity), speed, speed / tail.rate), time);
}
