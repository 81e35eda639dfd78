import { isMultirotor, isSensingVehicle, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { type Failure, laneWidth, type Plan, type PlanRequest } from "../../planning/schedules/plan-request.ts";
import type { PrecomputedFlight } from "../../planning/schedules/precomputed-flight.ts";
import { distance, distanceToPath, type Vec3 } from "../../shared/geometry/vector.ts";
import { GROUND_LEVEL } from "../../shared/trajectory/trajectory.ts";
import type { Deadlocks } from "./deadlocks.ts";
import type { Goal } from "./goal.ts";
import type { TrafficPlanner } from "./traffic-planner.ts";

/** What a vehicle whose goal is `waiting` should do next. */
type NextMove =
  | { kind: "fly"; plan: Plan; toHoldingPoint: boolean }
  | { kind: "held"; failure: Failure }
  /** Its committed trajectory already ends at the goal. */
  | { kind: "carry-on" }
  /** It is out of the way, as it was asked to be, or others must move first. */
  | { kind: "stand-by" };

const toHoldingPoint = (plan: Plan | undefined, otherwise: NextMove): NextMove =>
  plan ? { kind: "fly", plan, toHoldingPoint: true } : otherwise;

/** Chooses between flying to the goal, flying to a holding point and waiting. */
export class MoveChooser {
  constructor(
    private readonly planner: TrafficPlanner,
    private readonly deadlocks: Deadlocks,
    private readonly goals: ReadonlyMap<Vehicle, Goal>,
  ) {}

  next(goal: Goal, request: PlanRequest, now: number): NextMove {
    const move = this.towardGoal(goal, request, now);
    const { vehicle } = goal;
    // With no route, a vehicle must still get out of its show, or stop before it flies into a new obstacle.
    const mustStop =
      move.kind === "held" && isMultirotor(vehicle) && (request.mustLeave || this.planner.isObstructed(vehicle, now));
    return mustStop ? toHoldingPoint(this.planner.scheduleStop({ ...request, vehicle }), move) : move;
  }

  private towardGoal(goal: Goal, request: PlanRequest, now: number): NextMove {
    const { planner } = this;
    const { vehicle, arriveAt } = goal;
    if (isMultirotor(vehicle)) {
      const rotorRequest = { ...request, vehicle };
      // The ground is the safest place inside a zone, so a vehicle that stands there waits for the zone to go.
      if (planner.isTrapped(vehicle) && request.current.positionAt(request.earliest)[2] < GROUND_LEVEL)
        return this.stayDown(rotorRequest, now);
      const exit = planner.scheduleExit(rotorRequest);
      if (exit) return { kind: "fly", plan: exit, toHoldingPoint: true };
      if (planner.isTrapped(vehicle) && goal.isHolding) return { kind: "stand-by" };
      if (goal.yieldsTo) return this.makeWay(goal, rotorRequest, goal.yieldsTo, now);
      if (goal.routine) return this.flyRoutine(goal.routine, request);
      if (this.endsAtGoal(request, now)) return { kind: "carry-on" };
      // A sensing vehicle is never granted more than it can see, so its goal need not be free yet.
      const occupants = isSensingVehicle(vehicle) && goal.retries === 0 ? [] : this.occupantsOfGoal(goal, now);
      if (occupants.length > 0 || arriveAt === Infinity) return this.waitBesideGoal(goal, rotorRequest, occupants, now);
    }
    let { plan, failure } =
      isSensingVehicle(vehicle) && goal.retries === 0 ? planner.scheduleAlone(request) : planner.schedule(request);
    if (failure === "blocked" && goal.blocked && isMultirotor(vehicle))
      plan = planner.scheduleAroundParked(request, now).plan;
    return plan ? { kind: "fly", plan, toHoldingPoint: false } : { kind: "held", failure: failure as Failure };
  }

  private stayDown(request: PlanRequest<Multirotor>, now: number): NextMove {
    const { current, earliest, goal } = request;
    if (current.end > earliest) return toHoldingPoint(this.planner.scheduleStop(request), { kind: "stand-by" });
    const isThere = distance(current.positionAt(now), goal) <= 3 * request.vehicle.margin;
    return isThere ? { kind: "carry-on" } : { kind: "held", failure: "blocked" };
  }

  /** Flies a routine. A vehicle that was diverted from it first goes back to its start. */
  private flyRoutine(routine: PrecomputedFlight, request: PlanRequest): NextMove {
    const start = routine.trajectory.positionAt(0);
    const isThere = distance(request.current.endPosition, start) < 1e-3;
    const { plan, failure } = isThere
      ? this.planner.schedulePrecomputed(routine, request)
      : this.planner.schedule({ ...request, goal: start });
    return plan ? { kind: "fly", plan, toHoldingPoint: !isThere } : { kind: "held", failure };
  }

  /**
   * The vehicles that occupy the goal. One that is about to leave from above it counts too, because scheduling after
   * its lost-link landing would take far longer.
   */
  private occupantsOfGoal({ vehicle, point }: Goal, now: number): Vehicle[] {
    const isLeaving = (other: Vehicle): boolean => {
      const goal = this.goals.get(other);
      return (goal?.phase === "waiting" && !goal.isHolding && !goal.blocked) || goal?.phase === "ordered";
    };
    const above = (this.planner.hoveringOver(vehicle, point, now) as Vehicle[]).filter(isLeaving);
    return [...(this.planner.occupantsOf(vehicle, point, now) as Vehicle[]), ...above];
  }

  private endsAtGoal({ vehicle, current, goal, arriveAt, earliest, mustLeave }: PlanRequest, now: number): boolean {
    const isOnTime = arriveAt === undefined || current.end <= earliest || Math.abs(current.end - arriveAt) < 0.1;
    return (
      !mustLeave && distance(current.endPosition, goal) < 1e-3 && isOnTime && !this.planner.isObstructed(vehicle, now)
    );
  }

  /**
   * The goal is occupied, so the vehicle flies to a holding point beside it that leaves the occupants their way out.
   */
  private waitBesideGoal(goal: Goal, request: PlanRequest<Multirotor>, occupants: Vehicle[], now: number): NextMove {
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
