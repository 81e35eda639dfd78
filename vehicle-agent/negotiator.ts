import { clamp } from "../shared/geometry/vector.ts";
import type { Grant, Order, Propose, Refusal } from "../shared/protocol/messages.ts";
import { decodeTrajectory, encodeTrajectory } from "../shared/trajectory/codec.ts";
import { remainder } from "../shared/trajectory/editing.ts";
import type { VehicleType } from "../shared/vehicle-type.ts";
import type { Commitment, Draft } from "./commitment.ts";
import { type Attempt, Guidance } from "./guidance.ts";

export type ProposalBody = Pick<Propose, "number" | "flying" | "trajectory" | "completes">;

/** Seconds between repeats of an unanswered proposal. */
const RESEND_INTERVAL = 0.15;
/** Bounds, in seconds, on how far ahead a switch is set. */
const MIN_LEAD = 0.3;
const MAX_LEAD = 5;
/** Seconds between requests for a lost-link landing, while the ledger has found none. */
const LANDING_RETRY = 5;

/** Decides what to propose and when, and repeats it until it is answered or too late. */
export class Negotiator {
  private guidance?: Guidance;
  private open?: { body: ProposalBody; attempt?: Attempt; firstSent: number; lastSent: number };
  /** Seconds to allow for a grant, learnt from the link. */
  private lead = 1;
  private renewAfter = -Infinity;

  constructor(
    private readonly commitment: Commitment,
    private readonly type: VehicleType,
    private readonly landAfter: number,
  ) {}

  /** The latest order received. */
  get order(): number {
    return this.guidance?.order ?? 0;
  }

  /** Forgets everything that was asked of, or by, a coordinator that is gone. */
  reset(): void {
    this.abandon();
    this.guidance = undefined;
    this.commitment.completes = 0;
  }

  onOrder({ number, instruction }: Order): void {
    if (number <= this.order) return;
    this.abandon();
    this.guidance = new Guidance(number, instruction, this.type);
  }

  /** Returns whether the vehicle switched. */
  onGrant({ number, landing }: Grant, now: number): boolean {
    const { open } = this;
    if (!open || !this.commitment.adopt(number, landing && decodeTrajectory(landing), now)) return false;
    if (open.attempt) this.guidance?.onGrant(open.attempt, now);
    this.lead = clamp(0.7 * this.lead + 0.3 * (MIN_LEAD + 3 * (now - open.firstSent)), MIN_LEAD, MAX_LEAD);
    this.renewAfter = landing ? now : now + LANDING_RETRY;
    this.open = undefined;
    return true;
  }

  onRefusal(refusal: Refusal, now: number): void {
    if (refusal.number !== this.open?.body.number) return;
    if (refusal.reason === "late") this.allowMoreTime();
    if (this.open.attempt) this.guidance?.onRefusal(this.open.attempt, refusal);
    else this.renewAfter = now + RESEND_INTERVAL;
    this.abandon();
  }

  /** The proposal to send now, if there is one. */
  due(now: number): ProposalBody | undefined {
    if (this.open && !this.commitment.awaits(this.open.body.number, now)) {
      this.allowMoreTime();
      this.abandon();
    }
    if (this.open) {
      if (now - this.open.lastSent < RESEND_INTERVAL) return undefined;
      this.open.lastSent = now;
      return this.open.body;
    }
    // Renewals go first: an order that keeps being refused must not end in a landing.
    const renewal = this.renewal(now);
    const attempt = renewal ? undefined : this.guidance?.next(this.commitment.plan, now, this.lead);
    const draft = attempt ? { ...attempt, completes: attempt.follows === Infinity ? this.order : 0 } : renewal;
    if (!draft) return undefined;
    const { flying } = this.commitment;
    const trajectory = encodeTrajectory(draft.trajectory);
    const body = { number: this.commitment.propose(draft), flying, trajectory, completes: draft.completes };
    this.open = { body, attempt, firstSent: now, lastSent: now };
    return body;
  }

  /** The same flight again, to get a lost-link landing or to put off one that is drawing near. */
  private renewal(now: number): Draft | undefined {
    const { flight, landing } = this.commitment.plan;
    if (flight.tail.kind !== "hover" || now < this.renewAfter) return undefined;
    if (landing && (landing.start - now > this.landAfter || landing.start <= now)) return undefined;
    const switchAt = Math.min(now + this.lead, landing?.start ?? Infinity);
    return { trajectory: remainder(flight, switchAt), completes: this.commitment.completes };
  }

  private allowMoreTime(): void {
    this.lead = Math.min(MAX_LEAD, this.lead * 1.5);
  }

  private abandon(): void {
    this.commitment.abandon();
    this.open = undefined;
  }
}
