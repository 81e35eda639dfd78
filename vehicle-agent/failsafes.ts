import { contains } from "../shared/geometry/polygon.ts";
import type { Failsafes, Fence, Reaction, Report } from "../shared/protocol/messages.ts";
import { flownAt } from "../shared/trajectory/flight-plan.ts";
import { TOUCHING } from "../shared/trajectory/trajectory.ts";
import { LANDING_SPEED, PLAIN_GPS_TRACKING_ERROR } from "../shared/vehicle/autopilot-profile.ts";
import { NAVIGATION_FAULTS, type NavigationFault } from "../shared/vehicle/navigation-drift.ts";
import { DEFAULT_RESERVE, type MultirotorType, type VehicleType } from "../shared/vehicle/vehicle-type.ts";
import type { Commitment } from "./commitment.ts";
import { StopGuidance, thenLanding } from "./guidance/stop-guidance.ts";
import { type AnyAutopilot, type Arming, armingOf } from "./hardware/autopilot.ts";
import type { Negotiator } from "./negotiator.ts";

/** Used when the coordinator names no failsafe actions. */
const DEFAULTS: Failsafes = { lowBattery: "land", fenceBreach: "warn", lostNavigation: "land" };
/**
 * Seconds for which a navigation fault is tolerated, and for which it must be gone before the position is trusted
 * again.
 */
const [GRACE, RECOVERY] = [2.5, 1];
/** Seconds to wait for the coordinator, which can find a better way down: if it has sent no new order, and at most. */
const [ORDER_WAIT, LONGEST_WAIT] = [3, 10];
/** Seconds for which a landing is proposed, before it is flown without a grant. */
const PROPOSAL_TIME = 2;
/** Seconds that a full charge is taken to last, for a type that does not say. */
const ENDURANCE = 600;

interface Parts {
  autopilot: AnyAutopilot;
  type: VehicleType;
  commitment: Commitment;
  negotiator: Negotiator;
  fence: Fence;
  actions?: Failsafes;
}

interface Trouble {
  since: number;
  /** The order that it had until then. A later one may be the coordinator's answer to the same trouble. */
  order: number;
}

/**
 * Lands a multirotor, with or without a link, on lost navigation, a low battery or a geofence violation. A move without
 * a grant is not proved, so this is the last resort, and the coordinator is given time to act first.
 */
export class OnboardFailsafes {
  navigation?: Report["navigation"];
  latest?: Report["failsafe"];
  private readonly actions: Failsafes;
  private readonly arming?: Arming;
  private checkedAt = -Infinity;
  private faultAt = -Infinity;
  private hadRtk = false;
  private battery?: Trouble;
  private breach?: Trouble;
  private orders = { before: 0, latest: 0, changedAt: -Infinity };
  private stop?: { guidance: StopGuidance; deviatesAt: number };

  constructor(private readonly parts: Parts) {
    this.actions = parts.actions ?? DEFAULTS;
    this.arming = armingOf(parts.autopilot);
  }

  get isActing(): boolean {
    return this.stop !== undefined;
  }

  /** Whether there is trouble, so that no update may be skipped. */
  get isAlert(): boolean {
    return (this.stop ?? this.navigation ?? this.battery ?? this.breach) !== undefined;
  }

  /** Returns the failsafe that it has just triggered, if any. */
  update(now: number): { reason: string; stopsMotors: boolean } | undefined {
    const { type, negotiator } = this.parts;
    this.watch(now);
    if (type.kind !== "multirotor" || !this.isAlert) return undefined;
    const isPiloted = this.arming?.status.piloted === true;
    if (this.stop) this.continueLanding(now, isPiloted);
    const due = this.stop || isPiloted ? undefined : this.due(now);
    if (!due) return undefined;
    const { reason, action, proposesFor } = due;
    if (action === "stop-motors") return { reason, stopsMotors: true };
    this.latest = { at: now, reason, isOver: false };
    this.stop = { guidance: this.landing(type), deviatesAt: now + proposesFor };
    negotiator.override(this.stop.guidance);
    this.continueLanding(now, false);
    return { reason, stopsMotors: false };
  }

  private watch(now: number): void {
    const elapsed = now - this.checkedAt;
    this.checkedAt = now;
    const { autopilot, type, fence, negotiator } = this.parts;
    const { position, battery = 1 } = autopilot;
    const isAloft = position[2] > TOUCHING;
    this.watchNavigation(now, isAloft, Math.min(1, elapsed));
    if (type.kind !== "multirotor") return;
    const isLow = isAloft && battery <= (type.battery?.reserve ?? DEFAULT_RESERVE);
    const isOut =
      isAloft &&
      (position[2] > (fence.ceiling ?? Infinity) || fence.polygons.some((polygon) => !contains(polygon, position)));
    if (negotiator.order !== this.orders.latest)
      this.orders = { before: this.orders.latest, latest: negotiator.order, changedAt: now };
    // A gust shows as a tracking error first, so an order to go home can come just before the breach.
    const earlier = now < this.orders.changedAt + ORDER_WAIT ? this.orders.before : negotiator.order;
    this.battery = isLow ? (this.battery ?? { since: now, order: negotiator.order }) : undefined;
    this.breach = isOut ? (this.breach ?? { since: now, order: earlier }) : undefined;
    // Clear a finished failsafe once the vehicle flies again, so that a later coordinator does not take it for a new
    // one.
    if (isAloft && this.latest?.isOver && this.parts.commitment.plan.flight.end > now) this.latest = undefined;
  }

  private watchNavigation(now: number, isAloft: boolean, elapsed: number): void {
    const { fix } = this.parts.autopilot;
    const { navigation } = this;
    this.hadRtk = (isAloft && this.hadRtk) || fix === "rtk";
    const isDegraded = fix === "3d" && this.hadRtk && this.parts.type.trackingError < PLAIN_GPS_TRACKING_ERROR;
    const fault: NavigationFault | undefined =
      fix === "none" || fix === "2d" ? "lost" : (this.arming?.navigationFault ?? (isDegraded ? "degraded" : undefined));
    if (fault) this.faultAt = now;
    if (now > this.faultAt + RECOVERY) this.navigation = undefined;
    else if (fault && (navigation || isAloft)) {
      // A milder fault does not replace a worse one.
      const worst = navigation && fault === "degraded" ? navigation.fault : fault;
      this.navigation = { fault: worst, seconds: (navigation?.seconds ?? 0) + (isAloft ? elapsed : 0) };
    }
  }

  private due(now: number): { reason: string; action: Reaction; proposesFor: number } | undefined {
    const { actions, navigation, battery, breach } = this;
    const { autopilot, type, commitment, negotiator } = this.parts;
    const flown = flownAt(commitment.plan, Infinity);
    if (autopilot.position[2] <= TOUCHING) return undefined;
    // With no position, the vehicle may not be on its reservation, so a grant would prove nothing.
    if (navigation && navigation.seconds >= GRACE && actions.lostNavigation !== "warn")
      return { reason: NAVIGATION_FAULTS[navigation.fault], action: "land", proposesFor: 0 };

    const isLeftAlone = ({ since, order }: Trouble): boolean =>
      now > since + (negotiator.order === order ? ORDER_WAIT : LONGEST_WAIT);
    const charge = autopilot.battery ?? 1;
    const isDownInTime =
      flown.tail.kind === "ground" && flown.end < now + 0.8 * charge * (type.battery?.endurance ?? ENDURANCE);
    if (battery && actions.lowBattery !== "warn" && !isDownInTime && now > battery.since + ORDER_WAIT)
      return {
        reason: `its battery is down to ${(100 * charge).toFixed(0)} %`,
        action: "land",
        proposesFor: PROPOSAL_TIME,
      };

    const action = actions.fenceBreach;
    const isLanding = commitment.plan.flight.tail.kind === "ground" && negotiator.order !== breach?.order;
    // With `hold`, the trajectory already draws the vehicle back inside, and a hover is not urgent.
    if (breach && action !== "warn" && action !== "hold" && !isLanding && isLeftAlone(breach))
      return { reason: "it is outside the fence", action, proposesFor: PROPOSAL_TIME };
    return undefined;
  }

  private landing({ limits }: MultirotorType): StopGuidance {
    const touchdown = this.arming && LANDING_SPEED;
    return new StopGuidance(limits, (stop) => thenLanding(stop, limits, touchdown));
  }

  private continueLanding(now: number, isPiloted: boolean): void {
    const { commitment, negotiator, autopilot } = this.parts;
    const { guidance, deviatesAt } = this.stop as NonNullable<typeof this.stop>;
    if (!guidance.isSpent && now >= deviatesAt && !isPiloted) {
      guidance.isSpent = true;
      negotiator.standDown();
      commitment.deviate(guidance.from(commitment.plan, now));
    }
    const { flight } = commitment.plan;
    const isDown = this.arming
      ? !this.arming.status.armed
      : guidance.isSpent && flight.end <= now && autopilot.position[2] <= TOUCHING;
    if (!isDown) return;
    this.stop = undefined;
    this.latest &&= { ...this.latest, isOver: true };
    negotiator.override();
  }
}
