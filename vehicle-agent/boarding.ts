import { realType } from "../shared/autopilot-profile.ts";
import { yawBetween } from "../shared/geometry/angle.ts";
import { distance, hypot, norm } from "../shared/geometry/vector.ts";
import { circling } from "../shared/motion/wing-route.ts";
import type { Welcome } from "../shared/protocol/messages.ts";
import type { Random } from "../shared/runtime/random.ts";
import { steeringFor } from "../shared/steering/steered-vehicle.ts";
import { loiterFrom } from "../shared/trajectory/loiter.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { berthOf, errorMargin, isSteeredType, type VehicleType } from "../shared/vehicle-type.ts";
import type { AnyAutopilot } from "./autopilot.ts";
import type { Commitment } from "./commitment.ts";
import { RobustPerfectTracker } from "./control/robust-perfect-tracker.ts";
import { agileTracker, slenderTracker } from "./control/steered-trackers.ts";
import type { Tracker } from "./control/tracker.ts";
import { kingstonTracker, rabbitTracker } from "./control/wing-trackers.ts";
import { OnboardFailsafes } from "./failsafes.ts";
import { Perception } from "./mapping/perception.ts";
import { Negotiator } from "./negotiator.ts";
import { Pilot } from "./planning/pilot.ts";
import { Surroundings } from "./planning/surroundings.ts";
import type { Helm } from "./planning/tree-guidance.ts";
import { stoppingFrom } from "./stopping.ts";

/** All in an agent that depends on what a coordinator has said of the vehicle and its world. */
export interface Crew {
  briefing: string;
  type: VehicleType;
  tracker: Tracker;
  negotiator: Negotiator;
  failsafes: OnboardFailsafes;
  pilot?: Pilot;
  helm?: Helm;
}

/** Slower than this, in m/s, a multirotor counts as standing still. */
export const STILL = 0.1;

export const briefingOf = ({ vehicleType, landAfter, fence, clockError, failsafes }: Welcome): string =>
  JSON.stringify([vehicleType, landAfter, fence, clockError, failsafes]);

export function crewFor(welcome: Welcome, autopilot: AnyAutopilot, commitment: Commitment, random: Random): Crew {
  const { vehicleType, landAfter, fence, clockError } = welcome;
  const type = autopilot.custody ? realType(vehicleType, autopilot.custody.status.profile) : vehicleType;
  const surroundings =
    type.kind === "multirotor" &&
    new Surroundings(type, errorMargin(type, clockError), fence, type.sensor && new Perception(type.sensor));
  const pilot = surroundings ? new Pilot(surroundings, commitment.plan.flight, random) : undefined;
  const helm =
    isSteeredType(type) && "nose" in autopilot
      ? {
          type,
          autopilot,
          steering: steeringFor(type),
          fence,
          room: berthOf(type, clockError),
          random,
          plans: 0,
          forks: [],
        }
      : undefined;
  const negotiator = new Negotiator(commitment, type, landAfter, pilot, helm);
  const failsafes = new OnboardFailsafes({
    autopilot,
    type,
    commitment,
    negotiator,
    fence,
    actions: welcome.failsafes,
  });
  const tracker = trackerFor(autopilot, type);
  return { briefing: briefingOf(welcome), type, tracker, negotiator, failsafes, pilot, helm };
}

function trackerFor(autopilot: AnyAutopilot, type: VehicleType): Tracker {
  if (autopilot.kind === "multirotor" && type.kind === "multirotor")
    return "accelerate" in autopilot
      ? new RobustPerfectTracker(autopilot, type.limits)
      : { steer: (trajectory, time) => autopilot.follow(trajectory, time) };
  if (autopilot.kind === "fixed-wing" && type.kind === "fixed-wing") {
    return (type.tracker === "rabbit" ? rabbitTracker : kingstonTracker)(autopilot, type);
  }
  if (autopilot.kind === "agile-fixed-wing" && type.kind === autopilot.kind) return agileTracker(autopilot);
  if (autopilot.kind === "slender" && type.kind === autopilot.kind) return slenderTracker(autopilot);
  throw new Error(`The coordinator expects a ${type.kind} vehicle, but the autopilot flies a ${autopilot.kind}.`);
}

/** What the coordinator expects, if the vehicle is there at `time`. If not, the ledger must hear where it really is. */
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
  const isInStep = !autopilot.custody || expected.end <= time;
  if (isInStep && distance(position, wanted.position) <= type.trackingError) return expected;
  if (type.kind === "multirotor" && norm(velocity) > STILL && position[2] > 0)
    return stoppingFrom(position, velocity, type.limits).delayed(time);
  if (tail.kind !== "loiter") return Trajectory.resting([...position], time);
  const speed = hypot(velocity[0], velocity[1]);
  return circling(loiterFrom(position, yawBetween([0, 0], velocity), speed, speed / tail.rate), time);
}
