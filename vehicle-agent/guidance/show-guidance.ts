import { flightOnCue } from "../../shared/show/part.ts";
import type { Attempt, Guidance } from "./guidance.ts";
import type { Performance } from "./show-part.ts";

/** Seconds to wait before asking again for what was refused. */
const RETRY_PAUSE = 0.5;

/**
 * Proposes a show part on a cue, until that is granted or too late. A drone that is too late for the start stays down.
 */
export class ShowGuidance implements Guidance {
  private readonly attempt: Attempt;
  private pausedUntil = -Infinity;

  constructor(performance: Performance, switchAt: number) {
    const trajectory = flightOnCue(performance.part, performance.cue, switchAt);
    this.attempt = { trajectory, follows: Infinity, performance };
  }

  get isSpent(): boolean {
    return this.pausedUntil === Infinity;
  }

  next(_plan: unknown, now: number): Attempt | undefined {
    return now >= this.pausedUntil && now < this.attempt.trajectory.start ? this.attempt : undefined;
  }

  onGrant(): void {
    this.pausedUntil = Infinity;
  }

  onRefusal(_attempt: Attempt, _refusal: unknown, now: number): void {
    this.pausedUntil = now + RETRY_PAUSE;
  }
}
