import type { Vehicle } from "../planning/airspace/vehicle.ts";
import { isOut, type MissionContext } from "../server/mission/contract.ts";
import { distance, type Vec3 } from "../shared/geometry/vector.ts";
import type { Trajectory } from "../shared/trajectory/trajectory.ts";
import { keepsFlight, MARK_INTERVAL } from "./group/bookmark.ts";

/** How far a vehicle is through a precomputed flight. */
export interface RoutineMark {
  /** Seconds of it that are flown for certain. */
  flown: number;
  /** When it ends, as it was granted. */
  until: number;
}

/** Moves a vehicle's mark on, for as long as it is heard and keeps to `flight`. It has none until that is granted. */
export function markRoutine(
  context: MissionContext,
  vehicle: Vehicle,
  before: RoutineMark | undefined,
  flight: Pick<Trajectory, "duration" | "endPosition">,
): RoutineMark | undefined {
  const { phase, order, routine } = context.dispatcher.goalOf(vehicle) ?? {};
  const isGranted = routine && order && phase === "underway" && !order.toHoldingPoint;
  const until = isGranted ? order.plan.trajectory.end : before?.until;
  if (until === undefined || isOut(context, vehicle) || !keepsFlight(context, vehicle, flight.endPosition, until))
    return isGranted && until !== undefined ? (before ?? { flown: 0, until }) : before;
  const now = context.clock.now();
  // All marks move at the same moments, so that a fleet's are stored together.
  const left = now >= until ? 0 : until - MARK_INTERVAL * Math.floor(now / MARK_INTERVAL);
  return { flown: Math.max(0, flight.duration - left), until };
}

/**
 * Whether the end of a hold has given a vehicle back a routine that leads from `point` round to it again. Sending it to
 * that point would leave it on the routine, so it must be halted.
 */
export function isAboutToRepeat({ dispatcher, clock }: MissionContext, vehicle: Vehicle, point: Vec3): boolean {
  const { routine, order } = dispatcher.goalOf(vehicle) ?? {};
  if (!routine || !order || order.toHoldingPoint || order.plan.trajectory.start <= clock.now()) return false;
  return [routine.trajectory.positionAt(0), routine.trajectory.endPosition].every((end) => distance(end, point) < 0.05);
}
