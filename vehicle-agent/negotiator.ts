import { clamp } from "../shared/geometry/vector.ts";
import type { Dodge, Grant, Order, Perform, Propose, Refusal } from "../shared/protocol/messages.ts";
import { decodeTrajectory, encodeTrajectory } from "../shared/trajectory/codec.ts";
import { remainder } from "../shared/trajectory/editing.ts";
import { flownAt } from "../shared/trajectory/flight-plan.ts";
import type { VehicleType } from "../shared/vehicle/vehicle-type.ts";
import type { Commitment, Draft } from "./commitment.ts";
import type { Attempt, Guidance } from "./guidance/guidance.ts";
import { RouteGuidance } from "./guidance/route-guidance.ts";
import { ShowGuidance } from "./guidance/show-guidance.ts";
import type { LoadedPart } from "./guidance/show-part.ts";
import type { Handover } from "./handover.ts";
import type { SensorGuidance } from "./planning/sensor-guidance.ts";
import { decodeBlockers } from "./planning/surroundings.ts";
import { TreeGuidance, type TreePlanningContext } from "./planning/tree-guidance.ts";

type ProposalBody = Omit<Propose, "epoch" | "boot"> | Omit<Perform, "epoch" | "boot">;
type DeviationBody = Omit<Dodge, "epoch" | "boot">;

/** Seconds between repeats of an unanswered proposal. */
const RESEND_INTERVAL = 0.15;
/** Bounds, in seconds, on how far ahead a switch is set. */
const MIN_LEAD = 0.3;
const MAX_LEAD = 5;
/** Seconds between requests for a lost-link landing, while the ledger has found none. */
const LANDING_RETRY = 5;

/** Decides what to propose and when, and repeats it until it is answered or too late. */
export class Negotiator {
  /** The latest order received. */
  order = 0;
  /** The part of a show that this order tells it to fly, once the start is broadcast. */
  standsBy?: string;
  private guidance?: Guidance;
  /** Set while the agent follows its own guidance, as in a failsafe, and takes no orders. */
  isOverridden = false;
  private deviationSentAt = -Infinity;
  private open?: { body: ProposalBody; attempt?: Attempt; firstSent: number; lastSent: number };
  /** Seconds to allow for a grant, learnt from the link. */
  private lead = 1;
  private renewAfter = -Infinity;

  constructor(
    private readonly commitment: Commitment,
    private readonly type: VehicleType,
    private readonly landAfter: number,
    private readonly sensorGuidance?: SensorGuidance,
    private readonly treeContext?: TreePlanningContext,
  ) {
    this.idle();
  }

  get tree(): TreeGuidance | undefined {
    return this.guidance instanceof TreeGuidance ? this.guidance : undefined;
  }

  /**
   * Forgets the orders and proposals of a coordinator that is gone. The new one learns of any deviation from the join.
   */
  reset(): void {
    this.standDown();
    this.order = this.commitment.completes = this.commitment.revision = this.commitment.answered = 0;
    this.standsBy = undefined;
    this.commitment.reserved = undefined;
  }

  /** Stops proposing for the current order. */
  standDown(): void {
    this.abandon();
    if (!this.isOverridden) this.idle();
  }

  /** Drops the order, after a change has replaced the plan. The new plan gets a lost-link landing once it is flown. */
  onChange(): void {
    this.standDown();
    this.renewAfter = this.commitment.plan.flight.end;
  }

  /** Proposes what `guidance` wants, ignoring orders. With no guidance, orders are taken again. */
  override(guidance?: Guidance): void {
    this.abandon();
    this.isOverridden = guidance !== undefined;
    if (guidance) this.guidance = guidance;
    else this.idle();
  }

  /** `part` is the part of a show that the vehicle has on board. */
  onOrder({ number, instruction }: Order, now: number, part?: LoadedPart): void {
    if (number <= this.order || this.isOverridden) return;
    this.order = number;
    this.standsBy = instruction.kind === "none" ? instruction.standBy : undefined;
    if (instruction.kind === "target" && this.sensorGuidance) {
      // A stream of targets must not keep cancelling the proposal that is on its way.
      const isContinued = this.guidance === this.sensorGuidance;
      if (!isContinued || instruction.final) this.abandon();
      this.sensorGuidance.setTarget(
        { ...instruction, trajectory: decodeTrajectory(instruction.trajectory) },
        now,
        isContinued,
      );
      this.guidance = this.sensorGuidance;
      return;
    }
    this.abandon();
    if (instruction.kind === "show" && instruction.cue.part === part?.checksum)
      this.guidance = new ShowGuidance({ part, cue: instruction.cue }, instruction.switchAt);
    else if (instruction.kind === "goal" && this.treeContext)
      this.guidance = new TreeGuidance(instruction, this.treeContext);
    else if (["none", "show", "stop-motors"].includes(instruction.kind)) this.idle();
    else this.guidance = new RouteGuidance(instruction, this.type);
  }

  /** Returns whether the vehicle switched. */
  onGrant({ number, landing, nearby, changes = 0 }: Grant, now: number): boolean {
    const { open, commitment } = this;
    if (this.sensorGuidance && nearby) this.sensorGuidance.collisionMonitor.neighbours = decodeBlockers(nearby, now);
    if (commitment.reserved && number === commitment.flying) {
      commitment.onDeviationAcknowledged();
      commitment.answered = Math.max(commitment.answered, changes);
    }
    if (!open || !commitment.adopt(number, landing && decodeTrajectory(landing), now)) return false;
    if (open.attempt) this.guidance?.onGrant(open.attempt, now);

    this.lead = clamp(0.7 * this.lead + 0.3 * (MIN_LEAD + 3 * (now - open.firstSent)), MIN_LEAD, MAX_LEAD);
    this.renewAfter = landing ? now : now + LANDING_RETRY;
    this.open = undefined;
    return true;
  }

  onRefusal(refusal: Refusal, now: number): void {
    if (refusal.number !== this.open?.body.number) return;
    if (refusal.reason === "late") this.allowMoreTime();
    if (this.open.attempt) this.guidance?.onRefusal(this.open.attempt, refusal, now);
    else this.renewAfter = now + (refusal.reason === "late" ? 0 : 1);
    this.abandon();
  }

  /** Whether `due` will have nothing to give before `time`, unless a message comes. */
  isIdleUntil(time: number): boolean {
    const { guidance, commitment } = this;
    if (this.open || commitment.reserved || (guidance && !guidance.isSpent)) return false;
    const { flight, landing } = commitment.plan;
    if (commitment.isInShow(time) || flight.tail.kind !== "hover" || time < this.renewAfter) return true;
    return landing !== undefined && landing.start - time > this.landAfter;
  }

  /** The message to send now, if there is one. */
  due(now: number, handover?: Handover): ProposalBody | DeviationBody | undefined {
    const { commitment } = this;
    const evasion =
      this.guidance === this.sensorGuidance
        ? this.sensorGuidance?.emergency(commitment.plan, commitment.reserved?.flight, now, this.lead)
        : this.tree?.emergency(commitment.plan, now);
    if (evasion) {
      commitment.deviate(evasion);
      this.open = undefined;
    }
    if (!commitment.reserved) return this.proposal(now, handover);
    if (!evasion && now - this.deviationSentAt < RESEND_INTERVAL) return undefined;
    this.deviationSentAt = now;
    const flown = flownAt(commitment.plan, Infinity);
    return {
      type: "dodge",
      number: commitment.flying,
      revision: commitment.revision || undefined,
      trajectory: encodeTrajectory(remainder(flown, Math.max(flown.start, now - 1))),
    };
  }

  /** A sensing vehicle watches for collisions even with no order. */
  private idle(): void {
    this.sensorGuidance?.hold(this.commitment.plan.flight);
    this.guidance = this.sensorGuidance?.surroundings.perception ? this.sensorGuidance : undefined;
  }

  private proposal(now: number, handover?: Handover): ProposalBody | undefined {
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
    // A timed route already allows for arming. A vehicle that plans its own take-off must add that time itself.
    const lead = this.lead + (this.guidance === this.sensorGuidance ? (handover?.arming.warmUp ?? 0) : 0);
    const attempt = renewal ? undefined : this.guidance?.next(this.commitment.plan, now, lead);
    const draft = attempt
      ? { completes: attempt.follows === Infinity && !this.isOverridden ? this.order : 0, ...attempt }
      : renewal;
    if (!draft || handover?.canFly(draft.trajectory, now) === false) return undefined;
    const numbers = {
      flying: this.commitment.flying,
      revision: this.commitment.revision || undefined,
      number: this.commitment.propose(draft),
      completes: draft.completes,
    };
    const edges = this.commitment.edgesWith(draft, now);
    const body: ProposalBody = draft.performance
      ? { type: "perform", ...numbers }
      : {
          type: "propose",
          ...numbers,
          trajectory: encodeTrajectory(draft.trajectory),
          ...(edges.length > 0 && { edges }),
        };
    this.open = { body, attempt, firstSent: now, lastSent: now };
    return body;
  }

  /** Proposes the same flight again, to get a lost-link landing or to postpone one that is drawing near. */
  private renewal(now: number): Draft | undefined {
    const { flight, landing } = this.commitment.plan;
    // A lost-link landing would take a drone out of a show that is only holding.
    if (this.commitment.isInShow(now)) return undefined;
    if (this.treeContext || flight.tail.kind !== "hover" || now < this.renewAfter) return undefined;
    if (landing && (landing.start - now > this.landAfter || landing.start <= now)) return undefined;
    const switchAt = Math.min(now + this.lead, landing?.start ?? Infinity);
    return {
      trajectory: remainder(flight, switchAt),
      completes: this.commitment.completes,
      effects: this.commitment.effects,
    };
  }

  private allowMoreTime(): void {
    this.lead = Math.min(MAX_LEAD, this.lead * 1.5);
  }

  private abandon(): void {
    this.commitment.abandon();
    this.open = undefined;
  }
}
