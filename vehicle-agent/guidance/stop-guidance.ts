import { clamp, hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { descentFrom } from "../../shared/motion/descent.ts";
import { planBrake } from "../../shared/motion/move.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import { type FlightPlan, flownAt } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Attempt, Guidance } from "./guidance.ts";

/** Seconds to wait before asking again for a stop that was refused. */
const RETRY_PAUSE = 0.2;

/** A stop from a measured state, within the limits that the ledger holds every trajectory to. It starts at time 0. */
export function stoppingFrom(position: Vec3, [east, north, up]: Vec3, limits: Envelope): Trajectory {
  const share = Math.min(1, limits.speed / hypot(east, north));
  const brakeAt = (climb: number): Trajectory =>
    planBrake(
      { position: [...position], velocity: [share * east, share * north, climb], acceleration: [0, 0, 0] },
      limits,
    );
  const brake = brakeAt(clamp(up, -limits.descent, limits.climb));
  return brake.endPosition[2] < 0 ? brakeAt(0) : brake;
}

/** Appends a vertical descent to a stop. */
export const thenLanding = (stop: Trajectory, limits: Envelope, touchdown?: number): Trajectory =>
  stop.tail.kind === "ground"
    ? stop
    : splice([stop, descentFrom(stop.endPosition, limits, touchdown).delayed(stop.end)]);

/** Asks to stop as soon as the ledger allows, and to fly what `finish` makes of that stop. */
export class StopGuidance implements Guidance {
  isSpent = false;
  private pausedUntil = -Infinity;

  constructor(
    private readonly limits: Envelope,
    private readonly finish = (stop: Trajectory): Trajectory => stop,
  ) {}

  /** What it would fly from `start`. */
  from(plan: FlightPlan, start: number): Trajectory {
    return this.finish(planBrake(flownAt(plan, start).stateAt(start), this.limits).delayed(start));
  }

  next(plan: FlightPlan, now: number, lead: number): Attempt | undefined {
    if (this.isSpent || now < this.pausedUntil) return undefined;
    const trajectory = this.from(plan, now + lead);
    const flown = flownAt(plan, now + lead);
    this.isSpent = flown.end <= trajectory.start && flown.tail.kind === trajectory.tail.kind;
    return this.isSpent ? undefined : { trajectory, follows: Infinity };
  }

  onGrant(): void {
    this.isSpent = true;
  }

  onRefusal(_attempt: Attempt, _refusal: unknown, now: number): void {
    this.pausedUntil = now + RETRY_PAUSE;
  }
}
