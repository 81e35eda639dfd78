import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { canSee } from "../airspace/occupant.ts";
import type { Job } from "./job.ts";

/** Seconds in one place after which a vehicle that finds its own way counts as stalled. */
const STALL = 12;
/** The least seconds by which such a vehicle must be late to count as wandering. */
const OVERDUE = 45;
/** A goal that cannot be reached counts as moved if the vehicle gets within this many metres of it. */
export const NEAR_ENOUGH = 6;

type Finding = { kind: "sheltered" } | { kind: "replan" | "give-up"; why: string };

/** A vehicle that finds its own way keeps no timetable, so it is only watched for getting nowhere. This counts its setbacks. */
export function watchExplorer(
  job: Job,
  { position, deadEnd }: { position: Vec3; deadEnd?: boolean },
  movedAt: number,
  now: number,
): Finding | undefined {
  const { plan, toRefuge } = job.order as NonNullable<Job["order"]>;
  const isStalled = now > Math.max(movedAt, plan.trajectory.start) + STALL;
  // One that circles an obstacle in search of a way in never stalls.
  const isWandering = now > plan.arrival + Math.max(OVERDUE, plan.arrival - plan.trajectory.start);
  if (!deadEnd && !isStalled && !isWandering) return undefined;
  if (toRefuge && distance(position, plan.trajectory.endPosition) <= NEAR_ENOUGH) return { kind: "sheltered" };
  job.setbacks += isWandering ? 3 : 1;
  if (job.setbacks > 8 || (deadEnd && (job.setbacks > 2 || distance(position, job.goal) <= NEAR_ENOUGH)))
    return { kind: "give-up", why: canSee(job.vehicle) ? "what it sees leaves no way there" : "it finds no way there" };
  return { kind: "replan", why: deadEnd ? "it has met a dead end" : "it is getting nowhere" };
}
