import { planBrake } from "../../shared/motion/move.ts";
import { flyLegs } from "../../shared/motion/move-chain.ts";
import { flyWingRoute } from "../../shared/motion/wing-route.ts";
import type { Instruction, Refusal } from "../../shared/protocol/messages.ts";
import { decodeTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder, splice } from "../../shared/trajectory/editing.ts";
import { type FlightPlan, flownAt } from "../../shared/trajectory/flight-plan.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { VehicleType } from "../../shared/vehicle/vehicle-type.ts";
import type { Attempt, Guidance } from "./guidance.ts";

interface Blocker {
  trajectory: Trajectory;
  distance: number;
}

/** Seconds to wait before asking again for what was refused. */
const RETRY_PAUSE = 0.2;
/** Seconds between the points at which cutting a refused trajectory short is tried. */
const CUT_STEP = 0.5;
const MAX_CUTS = 24;

/** Flies a timed route: all of it if the ledger allows, and otherwise as much as keeps out of the way. */
export class RouteGuidance implements Guidance {
  private wanted?: Trajectory;
  /** Until when the committed trajectory is the wanted one. */
  private follows = -Infinity;
  private refused?: { before: number; blockers: Blocker[] };
  private pausedUntil = -Infinity;

  constructor(
    private readonly instruction: Instruction,
    private readonly type: VehicleType,
  ) {}

  get isSpent(): boolean {
    return this.follows === Infinity;
  }

  next(plan: FlightPlan, now: number): Attempt | undefined {
    if (this.isSpent || now < this.pausedUntil) return undefined;
    if (!this.wanted) {
      this.wanted = this.interpret(flownAt(plan, now));
      this.follows = this.wanted?.start ?? Infinity;
    }
    // A route is tied to its times, so once its start is missed only the coordinator can give a new one.
    if (!this.wanted || this.follows <= now) return undefined;

    // The switch must come before the lost-link landing begins, however late the departure is.
    const landsAt = plan.landing && plan.landing.start > now ? plan.landing.start : Infinity;
    const rest = splice([plan.flight, remainder(this.wanted, this.follows)], Math.min(this.follows, landsAt));
    const { instruction, wanted } = this;
    const effects =
      instruction.kind === "trajectory" && instruction.effects
        ? { ...instruction.effects, start: wanted.start }
        : undefined;
    if (!this.refused) return { trajectory: rest, follows: Infinity, effects };
    // A trajectory with effects is never cut short: half a race or half a stroke is no use.
    const shorter = effects ? undefined : this.cutShort(rest, this.refused.before, this.refused.blockers);
    if (!shorter) this.pause(now);
    return shorter;
  }

  onGrant({ follows }: Attempt, now: number): void {
    this.follows = follows;
    this.pause(now);
  }

  onRefusal({ follows }: Attempt, { time, blockers }: Refusal): void {
    const inTheWay = blockers.map(({ trajectory, distance }) => ({
      trajectory: decodeTrajectory(trajectory),
      distance,
    }));
    this.refused = { before: Math.min(time, follows), blockers: [...(this.refused?.blockers ?? []), ...inTheWay] };
  }

  /** Whoever was in the way may have moved on by the next attempt. */
  private pause(now: number): void {
    this.refused = undefined;
    this.pausedUntil = now + RETRY_PAUSE;
  }

  private interpret(current: Trajectory): Trajectory | undefined {
    const { instruction, type } = this;
    if (instruction.kind === "trajectory") return decodeTrajectory(instruction.trajectory);
    if (type.kind === "multirotor")
      return instruction.kind === "legs" ? flyLegs(current, instruction.legs, type.limits) : undefined;
    return instruction.kind === "wing-route" && type.kind === "fixed-wing"
      ? flyWingRoute(current, instruction, type.limits)
      : undefined;
  }

  /** The longest part of `rest` that ends in a hover clear of the blockers. */
  private cutShort(rest: Trajectory, before: number, blockers: Blocker[]): Attempt | undefined {
    if (this.type.kind !== "multirotor") return undefined;
    for (let cut = 1; cut <= MAX_CUTS && before - cut * CUT_STEP > this.follows; cut++) {
      const follows = before - cut * CUT_STEP;
      const trajectory = splice([rest, planBrake(rest.stateAt(follows), this.type.limits).delayed(follows)]);
      const isClear = (blocker: Blocker): boolean =>
        firstConflict(trajectory, blocker.trajectory, blocker.distance) === undefined;
      if (blockers.every(isClear)) return { trajectory, follows };
    }
    return undefined;
  }
}
