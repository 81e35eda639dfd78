import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { hasTimedOut } from "../../shared/runtime/progress.ts";
import type { Goal } from "./goal.ts";

/**
 * Finds vehicles that wait on each other in a cycle, or on one that has arrived, and gives one of them the right of
 * way. Vehicles on its path then move to holding points until it has a route.
 */
export class Deadlocks {
  /** The goals that hold the right of way, and when a vehicle was last asked to make way for each. */
  private readonly holders = new Map<Goal, number>();
  /** When each goal last held the right of way, so that they take turns. */
  private readonly lastTurn = new WeakMap<Goal, number>();

  constructor(
    private readonly goals: ReadonlyMap<Vehicle, Goal>,
    private readonly onYield: (goal: Goal, to: Goal) => void,
  ) {}

  update(now: number): void {
    for (const [holder, since] of this.holders) {
      const isOver =
        this.goals.get(holder.vehicle) !== holder || holder.phase === "underway" || holder.phase === "arrived";
      if (isOver || hasTimedOut("rightOfWay", since, now)) this.release(holder, now);
    }
    const timedOut = [...this.goals.values()].filter(
      ({ phase, blocked }) => phase === "waiting" && blocked && hasTimedOut("deadlock", blocked.since, now),
    );
    const lastTurn = (goal: Goal): number => this.lastTurn.get(goal) ?? -Number.MAX_VALUE;
    for (const goal of timedOut.sort((a, b) => lastTurn(a) - lastTurn(b))) {
      const blockers = this.blockersOf(goal);
      const isSpokenFor = (other: Goal): boolean => this.holders.has(other) || (other.yieldsTo ?? goal) !== goal;
      if (goal.yieldsTo || blockers.some(isSpokenFor)) continue;
      const stuck = blockers.filter(
        (other) =>
          !other.yieldsTo && (other.phase === "arrived" || this.holders.has(goal) || this.waitsOn(other, goal)),
      );
      this.clearWay(goal, stuck, now);
    }
  }

  /** The paths that a vehicle which is making way must get off. */
  pathsToClear(goal: Goal): Vec3[][] {
    const others = [...this.goals.values()].filter((other) => other !== goal && other.yieldsTo === goal.yieldsTo);
    return [goal.yieldsTo?.blocked?.path, ...others.map((other) => other.escape)].filter((path) => path !== undefined);
  }

  /** Whether a vehicle cannot be asked to clear an escape path for the sake of `holder`. */
  isImmovable(vehicle: Vehicle, holder: Goal): boolean {
    const goal = this.goals.get(vehicle);
    return !goal || this.holders.has(goal) || goal.escape !== undefined || (goal.yieldsTo ?? holder) !== holder;
  }

  /** Asks the vehicles on `path` to move, because `goal` cannot make way for `holder` until they have. */
  clearEscape(goal: Goal, holder: Goal, { path, by }: { path: Vec3[]; by: Vehicle[] }, now: number): void {
    goal.escape = path;
    this.clearWay(
      holder,
      by.flatMap((vehicle) => this.goals.get(vehicle) ?? []),
      now,
    );
  }

  private clearWay(holder: Goal, goals: Goal[], now: number): void {
    for (const goal of goals.filter(({ yieldsTo }) => !yieldsTo)) {
      this.holders.set(holder, now);
      this.onYield(goal, holder);
    }
  }

  private release(holder: Goal, now: number): void {
    this.holders.delete(holder);
    this.lastTurn.set(holder, now);
    for (const goal of this.goals.values()) {
      if (goal.yieldsTo !== holder) continue;
      goal.yieldsTo = goal.escape = undefined;
      goal.retryAt = now;
    }
  }

  private blockersOf({ blocked }: Goal): Goal[] {
    const goals = (blocked?.by ?? []).map((vehicle) => this.goals.get(vehicle));
    return goals.filter((goal): goal is Goal => goal?.vehicle.type.kind === "multirotor");
  }

  /** Whether the wait-for graph has a path from one goal to the other. */
  private waitsOn(from: Goal, to: Goal): boolean {
    const reached = new Set([from]);
    for (const goal of reached)
      if (goal.phase === "waiting") for (const next of this.blockersOf(goal)) reached.add(next);
    return reached.has(to);
  }
}
