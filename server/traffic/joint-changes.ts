import { isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import { type ChangePlan, proveChange } from "./change-proof.ts";

/** Makes the plan for a change that takes effect no sooner than `earliest`, or gives the change up. */
export type ChangePlanner = (earliest: number) => ChangePlan | undefined;

/** Seconds of notice for a change: a constant, a multiple of the latency, and more if an agent must propose it. */
const [NOTICE, LATENCIES, PROPOSAL_NOTICE] = [1.1, 6, 2.5];
/** A change that has used more than this share of its notice before it is sent is planned again, for later. */
const USABLE_SHARE = 0.2;
/** Seconds to answer a roll call in, besides three times the latency, and at most if answers wait unread. */
const [ROLL_CALL, LONGEST_ROLL_CALL] = [0.35, 3];
/** Seconds after which a change that is planned again needs a new roll call. */
const STALE_ROLL_CALL = 1;
/** Seconds on a real clock: the length of a slice of work, and the pause after it. */
const [SLICE, PAUSE] = [0.06, 0.002];

/** Changes the flights of many vehicles at one moment: it proves the change, and then has it broadcast. */
export class JointChanges {
  private work?: Generator<"wait" | undefined>;
  private cancelResume?: Cancel;
  /** Those that missed the roll call, while a change is being planned. */
  private absent = new Set<Vehicle>();

  constructor(
    private readonly vehicles: Vehicle[],
    private readonly ledger: AirspaceLedger,
    private readonly fleet: FleetLink,
    private readonly clock: Clock,
  ) {}

  /** Whether a change is being proved, or is waiting for answers. Other plans would be made from stale flights. */
  get isBusy(): boolean {
    return this.work !== undefined || this.fleet.offers.isAnyDue;
  }

  /** Whether a change sent now would reach a vehicle that can take it. */
  canTake(vehicle: Vehicle): boolean {
    const { fleet, ledger } = this;
    if (
      !isMultirotor(vehicle) ||
      this.absent.has(vehicle) ||
      !fleet.isHeard(vehicle) ||
      fleet.offers.isAwaited(vehicle)
    )
      return false;
    const { report, takesChanges } = fleet.contactOf(vehicle);
    const isTaken =
      report?.motorsStopped || report?.autopilot?.piloted || (report?.failsafe && !report.failsafe.isOver);
    return !isTaken && (takesChanges || ledger.reservationsOf(vehicle).length === 1);
  }

  /** A real vehicle must not be stopped close to the ground, where the autopilot is taking off or landing it. */
  mayBrake(vehicle: Vehicle, at: number, ramp: number): boolean {
    const { ledger } = this;
    const height = ledger.committed(vehicle)?.flight.positionAt(at + ramp / 2)[2] ?? 0;
    return !ledger
      .columnsOf(vehicle)
      .some(({ from, until, top }) => from < at + ramp / 2 && until > at && until < Infinity && height < top);
  }

  /** Begins a change, in place of any that has not been sent. */
  begin(planAt: ChangePlanner): void {
    this.work = this.make(planAt);
    this.update();
  }

  /** Gives up a change that has not been sent. */
  cancel(): void {
    this.work = this.finish();
  }

  stop(): void {
    this.cancelResume?.();
  }

  update(): void {
    const { clock } = this;
    this.cancelResume?.();
    for (const deadline = clock.now() + SLICE; this.work; ) {
      const { done, value } = this.work.next();
      if (done) this.work = undefined;
      if (value === "wait") return;
      if (clock.now() <= deadline) continue;
      this.cancelResume = clock.after(PAUSE, () => this.update());
      return;
    }
  }

  private *make(planAt: ChangePlanner): Generator<"wait" | undefined> {
    const { ledger, fleet, clock } = this;
    yield* this.finish();
    for (let [allowance, calledAt] = [0, 0]; ; ) {
      if (allowance === 0 || clock.now() > calledAt + STALE_ROLL_CALL) {
        yield* this.callRoll();
        calledAt = clock.now();
      }
      const began = clock.now();
      const notice = this.notice;
      const plan = planAt(began + notice + allowance);
      if (!plan) break;
      ledger.isFrozen = true;
      // Drones may miss a start that is called off, whenever that is sent.
      const isWorthSendingLate = plan.isSafeApart && !plan.needsStore;
      const sendBy = plan.terms.at - (isWorthSendingLate ? 0 : (1 - USABLE_SHARE) * notice);
      const proof = proveChange(plan, { vehicles: this.vehicles, ledger });
      const provingFrom = clock.now();
      let [step, steps] = [proof.next(), 1];
      // A first attempt that is too slow is only used to time the next.
      for (; !step.done && (allowance > 0 || clock.now() <= sendBy); steps++) {
        yield;
        step = proof.next();
      }
      const offer = step.value;
      if (step.done && !offer) break;
      if (offer && clock.now() <= sendBy && !(plan.needsStore && fleet.unstored.isStoreAway)) {
        fleet.offers.send(offer);
        plan.onSent?.(offer);
        break;
      }
      const proofTime = (clock.now() - provingFrom) * Math.max(1.5, (2 * plan.vehicles.length) / steps);
      allowance = Math.min(0.1 + 1.2 * (provingFrom - began) + proofTime, 5 + 0.004 * this.vehicles.length);
      while (plan.needsStore && fleet.unstored.isStoreAway) {
        ledger.isFrozen = false;
        yield "wait";
      }
      yield;
    }
    yield* this.finish();
  }

  private get notice(): number {
    const { fleet } = this;
    const able = this.vehicles.filter((vehicle) => this.canTake(vehicle));
    const mustPropose = able.some((vehicle) => !fleet.contactOf(vehicle).takesChanges);
    return NOTICE + LATENCIES * fleet.latencyOf(able) + (mustPropose ? PROPOSAL_NOTICE : 0);
  }

  /**
   * Finds out who can hear just now. A vehicle that is known not to is left out, and the change is proved against its
   * flight. This also waits until it is known what each flies, since a way out must leave from that.
   */
  private *callRoll(): Generator<"wait"> {
    const { ledger, fleet, clock, vehicles } = this;
    ledger.isFrozen = true;
    this.absent.clear();
    const began = clock.now();
    const heard = vehicles.filter((vehicle) => isMultirotor(vehicle) && fleet.isHeard(vehicle));
    const latency = fleet.latencyOf(heard);
    const takesChanges = (vehicle: Vehicle): boolean => fleet.contactOf(vehicle).takesChanges;
    const isAbsent = (vehicle: Vehicle): boolean =>
      takesChanges(vehicle) && fleet.contactOf(vehicle).lastHeard <= began;
    const isAnyLeftOut = vehicles.some((one) => !this.canTake(one) && (ledger.committed(one)?.flight.end ?? 0) > began);
    const isUnsettled = (vehicle: Vehicle): boolean =>
      isAbsent(vehicle) ||
      fleet.offers.isAwaited(vehicle) ||
      (isAnyLeftOut && ledger.reservationsOf(vehicle).length > 1);
    const call = { type: "roll-call", epoch: fleet.epoch } as const;
    fleet.broadcast(call);
    for (let waiting = heard; waiting.length > 0; waiting = waiting.filter(isUnsettled)) {
      const elapsed = clock.now() - began;
      const isBehind = fleet.isBehind(latency);
      if (elapsed > (isBehind ? LONGEST_ROLL_CALL : ROLL_CALL + 3 * latency)) break;
      for (const vehicle of isBehind || elapsed < 2 * latency + 0.02 ? [] : waiting.filter(takesChanges))
        for (let copy = waiting.length < 50 ? 3 : 1; copy > 0; copy--) fleet.tell(vehicle, call);
      yield "wait";
    }
    this.absent = new Set(heard.filter(isAbsent));
  }

  /** Works out the new flights that the ledger has put off, and stores them. Nothing is granted until then. */
  private *finish(): Generator<undefined> {
    for (const vehicle of this.vehicles) {
      this.fleet.enterOffer(vehicle);
      yield;
    }
    this.absent.clear();
    this.ledger.isFrozen = false;
  }
}
