import { simplify } from "../../shared/geometry/simplify.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Effects } from "../../shared/show/effects.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { firstViolation } from "../world/violation.ts";
import type { World } from "../world/world.ts";
import { isParked, type PlanRequest, type PlanResult, type Surroundings } from "./plan-request.ts";

/** A precomputed flight from rest to rest, which is flown whole or not at all. Only its departure time is free. */
export interface PrecomputedFlight {
  name: "race" | "drawing" | "spline";
  /** From time 0. */
  trajectory: Trajectory;
  effects?: Effects;
  /** The earliest departure. Routines that were planned round each other share it. */
  notBefore?: number;
  /** Seconds at its start that a race's clock does not count. */
  prelude?: number;
}

/** Seconds between the departures that are tried, and the longest wait. */
const [DELAY_STEP, MAX_DELAY] = [0.25, 120];
/** A routine must fit one message, with room for what leads up to it. A cubic piece has 12 coefficients. */
export const MAX_COEFFICIENTS = 30_000;

export function lineOf({ trajectory }: PrecomputedFlight): Vec3[] {
  return simplify(
    [...trajectory.times].map((time) => trajectory.positionAt(time)),
    0.05,
  );
}

/** The first departure at which nothing is in the way, for a vehicle that comes to rest at the routine's start. */
export function schedulePrecomputed(
  routine: PrecomputedFlight,
  request: PlanRequest,
  { conflictOf }: Pick<Surroundings, "conflictOf">,
  world: World,
): PlanResult {
  const { vehicle, current, earliest } = request;
  if (firstViolation(world, routine.trajectory, vehicle)) return { failure: "no-route" };
  const ready = Math.max(earliest, current.end, routine.notBefore ?? -Infinity);
  for (let delay = 0; delay <= MAX_DELAY; delay += DELAY_STEP * (1 + Math.floor(delay / 10))) {
    const trajectory = routine.trajectory.delayed(ready + delay);
    const conflict = conflictOf?.(vehicle, trajectory);
    if (conflict && isParked(conflict)) break;
    if (conflict) continue;
    const instruction = {
      kind: "trajectory",
      trajectory: encodeTrajectory(trajectory),
      effects: routine.effects ?? {},
    } as const;
    return {
      plan: {
        instruction,
        trajectory,
        arrival: trajectory.end,
        route: { method: routine.name, points: lineOf(routine), cost: 0 },
      },
    };
  }
  return { failure: "blocked" };
}
