import { distance, distanceToPath, type Vec3 } from "../../shared/geometry/vector.ts";
import { GROUND_LEVEL } from "../../shared/trajectory/trajectory.ts";
import { canSee } from "../airspace/occupant.ts";
import { isMultirotor, type Multirotor, type Vehicle } from "../scenario/scenario.ts";
import type { Job } from "./job.ts";
import type { Routine } from "./routine.ts";
import type { StandOffs } from "./stand-offs.ts";
import { type Failure, laneWidth, type Plan, type Trip } from "./timetable.ts";
import type { TrafficPlanner } from "./traffic-planner.ts";

/** What a waiting job should do next. */
export type NextMove =
  | { kind: "fly"; plan: Plan; toRefuge: boolean }
  | { kind: "held"; failure: Failure }
  /** What it is committed to already ends at the goal. */
  | { kind: "carry-on" }
  /** It is out of the way, as it was asked to be, or others must move first. */
  | { kind: "stand-by" };

const toRefuge = (plan: Plan | undefined, otherwise: NextMove): NextMove =>
  plan ? { kind: "fly", plan, toRefuge: true } : otherwise;

/** Chooses between the goal, a refuge and waiting. */
export class JobPlanner {
  constructor(
    private readonly planner: TrafficPlanner,
    private readonly standOffs: StandOffs,
    private readonly jobs: ReadonlyMap<Vehicle, Job>,
  ) {}

  next(job: Job, trip: Trip, now: number): NextMove {
    const { planner } = this;
    const { vehicle, arriveAt } = job;
    if (isMultirotor(vehicle)) {
      const rotorTrip = { ...trip, vehicle };
      // The ground is the safest place inside a zone, so one that stands there waits for the zone to go.
      if (planner.isTrapped(vehicle) && trip.current.positionAt(trip.earliest)[2] < GROUND_LEVEL)
        return this.stayDown(rotorTrip, now);
      const exit = planner.scheduleExit(rotorTrip);
      if (exit) return { kind: "fly", plan: exit, toRefuge: true };
      if (planner.isTrapped(vehicle) && job.sheltered) return { kind: "stand-by" };
      if (job.yieldsTo) return this.makeWay(job, rotorTrip, job.yieldsTo, now);
      if (job.routine) return this.perform(job.routine, trip);
      if (this.endsAtGoal(trip, now)) return { kind: "carry-on" };
      // One that finds its own way is never granted more than it can see, so it has no need of a free goal yet.
      const occupants = canSee(vehicle) && job.setbacks === 0 ? [] : this.holdersOf(job, now);
      if (occupants.length > 0 || arriveAt === Infinity) return this.stage(job, rotorTrip, occupants, now);
    }
    let { plan, failure } =
      canSee(vehicle) && job.setbacks === 0 ? planner.scheduleAlone(trip) : planner.schedule(trip);
    if (failure === "blocked" && job.blocked && isMultirotor(vehicle))
      plan = planner.scheduleAroundParked(trip, now).plan;
    if (plan) return { kind: "fly", plan, toRefuge: false };
    const held: NextMove = { kind: "held", failure: failure as Failure };
    // With no way on, it must not fly on into what is now in its way.
    return isMultirotor(vehicle) && planner.isObstructed(vehicle, now)
      ? toRefuge(planner.scheduleStop({ ...trip, vehicle }), held)
      : held;
  }

  private stayDown(trip: Trip<Multirotor>, now: number): NextMove {
    const { current, earliest, goal } = trip;
    if (current.end > earliest) return toRefuge(this.planner.scheduleStop(trip), { kind: "stand-by" });
    const isThere = distance(current.positionAt(now), goal) <= 3 * trip.vehicle.margin;
    return isThere ? { kind: "carry-on" } : { kind: "held", failure: "blocked" };
  }

  /** One that was turned off its routine goes back to the start of it. */
  private perform(routine: Routine, trip: Trip): NextMove {
    const start = routine.trajectory.positionAt(0);
    const isThere = distance(trip.current.endPosition, start) < 1e-3;
    const { plan, failure } = isThere
      ? this.planner.scheduleRoutine(routine, trip)
      : this.planner.schedule({ ...trip, goal: start });
    return plan ? { kind: "fly", plan, toRefuge: !isThere } : { kind: "held", failure };
  }

  /** One that is about to leave from above the goal counts too: waiting out its lost-link landing would take far longer. */
  private holdersOf({ vehicle, goal }: Job, now: number): Vehicle[] {
    const isLeaving = (other: Vehicle): boolean => {
      const job = this.jobs.get(other);
      return (job?.phase === "waiting" && !job.sheltered && !job.blocked) || job?.phase === "ordered";
    };
    const above = (this.planner.hoveringOver(vehicle, goal, now) as Vehicle[]).filter(isLeaving);
    return [...(this.planner.occupantsOf(vehicle, goal, now) as Vehicle[]), ...above];
  }

  private endsAtGoal({ vehicle, current, goal, arriveAt, earliest, mustLeave }: Trip, now: number): boolean {
    const isOnTime = arriveAt === undefined || current.end <= earliest || Math.abs(current.end - arriveAt) < 0.1;
    return (
      !mustLeave && distance(current.endPosition, goal) < 1e-3 && isOnTime && !this.planner.isObstructed(vehicle, now)
    );
  }

  /** The goal is taken, so the vehicle flies to a place beside it that leaves the occupants their way out. */
  private stage(job: Job, trip: Trip<Multirotor>, occupants: Vehicle[], now: number): NextMove {
    const held: NextMove = { kind: "held", failure: "blocked" };
    if (job.sheltered) return held;
    const waysOut = occupants.map((other): Vec3[] =>
      this.planner.preferredPath(other, this.jobs.get(other)?.goal ?? job.goal, now),
    );
    return toRefuge(this.planner.scheduleRefuge(trip, job.goal, [[job.goal], ...waysOut], now), held);
  }

  private makeWay(job: Job, trip: Trip<Multirotor>, holder: Job, now: number): NextMove {
    const { planner, standOffs } = this;
    const paths = standOffs.pathsToClear(job);
    const here = trip.current.endPosition;
    const width = laneWidth(planner.rules.separation, job.vehicle);
    if (paths.every((path) => distanceToPath(here, path) >= 0.95 * width)) return { kind: "stand-by" };
    const plan = planner.scheduleRefuge(trip, here, paths, now);
    const way =
      plan || job.escape
        ? undefined
        : planner.findEscape(trip, paths, (other) => standOffs.isImmovable(other, holder), now);
    if (way) standOffs.clearEscape(job, holder, way, now);
    return toRefuge(plan, { kind: "stand-by" });
  }
}
