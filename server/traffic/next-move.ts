import { canSee, isMultirotor, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Routine } from "../../planning/schedules/routine.ts";
import { type Failure, laneWidth, type Plan, type PlanRequest } from "../../planning/schedules/timetable.ts";
import { distance, distanceToPath, type Vec3 } from "../../shared/geometry/vector.ts";
import { GROUND_LEVEL } from "../../shared/trajectory/trajectory.ts";
import type { Deadlocks } from "./deadlocks.ts";
import type { Goal } from "./goal.ts";
import type { TrafficPlanner } from "./traffic-planner.ts";

/** What a waiting job should do next. */
export type NextMove =
  | { kind: "fly"; plan: Plan; toHoldingPoint: boolean }
  | { kind: "held"; failure: Failure }
  /** What it is committed to already ends at the goal. */
  | { kind: "carry-on" }
  /** It is out of the way, as it was asked to be, or others must move first. */
  | { kind: "stand-by" };

const toHoldingPoint = (plan: Plan | undefined, otherwise: NextMove): NextMove =>
  plan ? { kind: "fly", plan, toHoldingPoint: true } : otherwise;

/** Chooses between the goal, a refuge and waiting. */
export class MoveChooser {
  constructor(
    private readonly planner: TrafficPlanner,
    private readonly deadlocks: Deadlocks,
    private readonly goals: ReadonlyMap<Vehicle, Goal>,
  ) {}

  next(goal: Goal, request: PlanRequest, now: number): NextMove {
    const { planner } = this;
    const { vehicle, arriveAt } = goal;
    if (isMultirotor(vehicle)) {
      const rotorRequest = { ...request, vehicle };
      // The ground is the safest place inside a zone, so one that stands there waits for the zone to go.
      if (planner.isTrapped(vehicle) && request.current.positionAt(request.earliest)[2] < GROUND_LEVEL)
        return this.stayDown(rotorRequest, now);
      const exit = planner.scheduleExit(rotorRequest);
      if (exit) return { kind: "fly", plan: exit, toHoldingPoint: true };
      if (planner.isTrapped(vehicle) && goal.isHolding) return { kind: "stand-by" };
      if (goal.yieldsTo) return this.makeWay(goal, rotorRequest, goal.yieldsTo, now);
      if (goal.routine) return this.perform(goal.routine, request);
      if (this.endsAtGoal(request, now)) return { kind: "carry-on" };
      // One that finds its own way is never granted more than it can see, so it has no need of a free goal yet.
      const occupants = canSee(vehicle) && goal.retries === 0 ? [] : this.holdersOf(goal, now);
      if (occupants.length > 0 || arriveAt === Infinity) return this.stage(goal, rotorRequest, occupants, now);
    }
    let { plan, failure } =
      canSee(vehicle) && goal.retries === 0 ? planner.scheduleAlone(request) : planner.schedule(request);
    if (failure === "blocked" && goal.blocked && isMultirotor(vehicle))
      plan = planner.scheduleAroundParked(request, now).plan;
    if (plan) return { kind: "fly", plan, toHoldingPoint: false };
    const held: NextMove = { kind: "held", failure: failure as Failure };
    // With no way on, it must not fly on into what is now in its way.
    return isMultirotor(vehicle) && planner.isObstructed(vehicle, now)
      ? toHoldingPoint(planner.scheduleStop({ ...request, vehicle }), held)
      : held;
  }

  private stayDown(request: PlanRequest<Multirotor>, now: number): NextMove {
    const { current, earliest, goal: point } = request;
    if (current.end > earliest) return toHoldingPoint(this.planner.scheduleStop(request), { kind: "stand-by" });
    const isThere = distance(current.positionAt(now), point) <= 3 * request.vehicle.margin;
    return isThere ? { kind: "carry-on" } : { kind: "held", failure: "blocked" };
  }

  /** One that was turned off its routine goes back to the start of it. */
  private perform(routine: Routine, request: PlanRequest): NextMove {
    const start = routine.trajectory.positionAt(0);
    const isThere = distance(request.current.endPosition, start) < 1e-3;
    const { plan, failure } = isThere
      ? this.planner.scheduleRoutine(routine, request)
      : this.planner.schedule({ ...request, goal: start });
    return plan ? { kind: "fly", plan, toHoldingPoint: !isThere } : { kind: "held", failure };
  }

  /** One that is about to leave from above the goal counts too: waiting out its lost-link landing would take far longer. */
  private holdersOf({ vehicle, point }: Goal, now: number): Vehicle[] {
    const isLeaving = (other: Vehicle): boolean => {
      const goal = this.goals.get(other);
      return (goal?.phase === "waiting" && !goal.isHolding && !goal.blocked) || goal?.phase === "ordered";
    };
    const above = (this.planner.hoveringOver(vehicle, point, now) as Vehicle[]).filter(isLeaving);
    return [...(this.planner.occupantsOf(vehicle, point, now) as Vehicle[]), ...above];
  }

  private endsAtGoal(
    { vehicle, current, goal: point, arriveAt, earliest, mustLeave }: PlanRequest,
    now: number,
  ): boolean {
    const isOnTime = arriveAt === undefined || current.end <= earliest || Math.abs(current.end - arriveAt) < 0.1;
    return (
      !mustLeave && distance(current.endPosition, point) < 1e-3 && isOnTime && !this.planner.isObstructed(vehicle, now)
    );
  }

  /** The goal is taken, so the vehicle flies to a place beside it that leaves the occupants their way out. */
  private stage(goal: Goal, request: PlanRequest<Multirotor>, occupants: Vehicle[], now: number): NextMove {
    const held: NextMove = { kind: "held", failure: "blocked" };
    if (goal.isHolding) return held;
    const waysOut = occupants.map((other): Vec3[] =>
      this.planner.preferredPath(other, this.goals.get(other)?.point ?? goal.point, now),
    );
    return toHoldingPoint(
      this.planner.scheduleHoldingPoint(request, goal.point, [[goal.point], ...waysOut], now),
      held,
    );
  }

  private makeWay(goal: Goal, request: PlanRequest<Multirotor>, holder: Goal, now: number): NextMove {
    const { planner, deadlocks } = this;
    const paths = deadlocks.pathsToClear(goal);
    const here = request.current.endPosition;
    const width = laneWidth(planner.rules.separation, goal.vehicle);
    if (paths.every((path) => distanceToPath(here, path) >= 0.95 * width)) return { kind: "stand-by" };
    const plan = planner.scheduleHoldingPoint(request, here, paths, now);
    const way =
      plan || goal.escape
        ? undefined
        : planner.findEscape(request, paths, (other) => deadlocks.isImmovable(other, holder), now);
    if (way) deadlocks.clearEscape(goal, holder, way, now);
    return toHoldingPoint(plan, { kind: "stand-by" });
  }
}
