import type { Rules } from "../../loader/setting.ts";
import { isFlyable } from "../../planning/airspace/flyability.ts";
import { isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { fenceOf } from "../../planning/world/world.ts";
import type { Origin } from "../../shared/geography/local-frame.ts";
import { distance, norm } from "../../shared/geometry/vector.ts";
import { planBrake } from "../../shared/motion/move.ts";
import {
  type Hello,
  type Join,
  type Performance,
  preprovedAs,
  type Rejection,
  type Report,
  type Welcome,
} from "../../shared/protocol/messages.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import { decodeTrajectory, encodeTrajectory, MAX_PIECES } from "../../shared/trajectory/codec.ts";
import { remainder, splice } from "../../shared/trajectory/editing.ts";
import { type FlightPlan, flownAt } from "../../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { overrunFrom } from "../../shared/vehicle/autopilot-profile.ts";
import { RAISED_LIMITS } from "../../shared/vehicle/vehicle-type.ts";
import type { AirspaceLedger, Reservation } from "../airspace/airspace-ledger.ts";
import type { Contact } from "./contact.ts";

export interface AdmissionOptions {
  clock: Clock;
  ledger: AirspaceLedger;
  rules: Rules;
  origin?: Origin;
  /** What a vehicle that has not yet joined is expected to be flying. */
  expectedOf(vehicle: Vehicle): Trajectory;
  /** The reservations that an earlier coordinator granted the vehicle. */
  recoveredFor?(vehicle: Vehicle): Reservation[] | undefined;
  /** Rebuilds the flight for a part of a show, if the part belongs to this mission. */
  rebuildFlight?(vehicle: Vehicle, performance: Performance): Trajectory | undefined;
  /** Whether vehicles on the ground may be moved, and swapped for others with their ids. */
  isBeforeStart?(): boolean;
  /** Called when this machine's clock is this many seconds ahead of the one that vehicles are flying by. */
  onClockAhead?(seconds: number): void;
}

/** Seconds for which a new coordinator answers only airborne vehicles, whose clock it may have to adopt. */
const LISTEN_TIME = 1.1;
/** In seconds: the step and the span of the search back along a reservation for a restarted vehicle. */
const SEARCH_STEP = 0.05;
const SEARCH_SPAN = 300;

/** Welcomes agents, and decides whether one that joins is the vehicle that it says it is. */
export class Admission {
  private isClockSettled = false;
  private listensUntil: number;

  constructor(
    private readonly options: AdmissionOptions,
    private readonly epoch: number,
  ) {
    this.listensUntil = options.clock.now() + LISTEN_TIME;
  }

  welcome(contact: Contact, message: Hello | Report): Welcome | undefined {
    const { clock, ledger, rules, expectedOf } = this.options;
    const { vehicle } = contact;
    if (message.type === "report") this.adoptClock(message);
    const now = clock.now();
    if (message.type === "report" && message.position[2] <= 0 && now < this.listensUntil) return undefined;
    contact.measure(message.time, now);
    const [held] = this.heldBy(vehicle);
    return {
      type: "welcome",
      epoch: this.epoch,
      boot: message.boot,
      time: now,
      echo: message.time,
      vehicleType: vehicle.type,
      clockError: rules.clockError,
      reportInterval: 1 / rules.reportRate,
      landAfter: rules.landAfter,
      origin: this.options.origin,
      fence: fenceOf(ledger.known.charted),
      failsafes: rules.failsafes,
      expected: encodeTrajectory(sendable(held ? flownAt(held, now) : expectedOf(vehicle), vehicle, now)),
    };
  }

  /** Enters the vehicle's trajectory in the ledger, or returns why it is rejected. */
  join(contact: Contact, join: Join): Rejection["reason"] | "malformed" | undefined {
    const { vehicle } = contact;
    const plan = this.planOf(vehicle, join);
    if (!plan) return join.performance ? "unknown-show" : "malformed";
    const { ledger, recoveredFor, clock } = this.options;
    // A simulated agent starts wherever it is expected, and would stand in for a real vehicle that may be in the air.
    const isAloft = (held: Reservation): boolean => held.flight.tail.kind !== "ground" || held.flight.end > clock.now();
    if (vehicle.profile && !join.needsAuthorisation && this.heldBy(vehicle).some(isAloft)) return "out-of-place";
    // The store cannot say where a vehicle must be, if its agent shows that the store was behind.
    const isAhead = contact.boot === undefined && join.unstored !== undefined && !join.isFirst;
    const isExpected = isAhead || this.isSameVehicle(contact, plan);
    // A real vehicle must be admitted so that it can be landed. It may be a second vehicle, so the old reservations
    // stay.
    if (!isExpected && !join.needsAuthorisation) return "out-of-place";
    this.isClockSettled = true;
    const wasComplete = ledger.isComplete;
    if (!isExpected && !ledger.committed(vehicle)) ledger.restore(vehicle, recoveredFor?.(vehicle) ?? []);
    ledger[isExpected ? "declare" : "declareBeside"](vehicle, join.flying, {
      ...plan,
      preproved: join.performance && preprovedAs(join.performance),
    });
    contact.admit(join, this.options.clock.now(), wasComplete);
    return undefined;
  }

  private adoptClock({ clock: state }: Report): void {
    const { rules, onClockAhead } = this.options;
    if (this.isClockSettled || !state || Math.abs(state.error) - state.uncertainty <= rules.clockError) return;
    this.isClockSettled = true;
    onClockAhead?.(state.error);
    this.listensUntil -= state.error;
  }

  private heldBy(vehicle: Vehicle): readonly Reservation[] {
    const { ledger, recoveredFor } = this.options;
    return ledger.committed(vehicle) ? ledger.committedFirst(vehicle) : (recoveredFor?.(vehicle) ?? []);
  }

  private planOf(vehicle: Vehicle, { trajectory, landing, performance }: Join): FlightPlan | undefined {
    const flight = performance
      ? this.options.rebuildFlight?.(vehicle, performance)
      : trajectory && decodeTrajectory(trajectory);
    if (!flight || performance) return flight && { flight };
    const plan = { flight, landing: landing && decodeTrajectory(landing) };
    // Jerk is not checked, because a restarted agent may be flying the rest of a show, which has no jerk limit.
    const isSound = (part?: Trajectory): boolean => !part || isFlyable(vehicle.type, part, RAISED_LIMITS, Infinity);
    return isSound(flight) && isSound(plan.landing) ? plan : undefined;
  }

  /**
   * A second agent with this id may be flying another vehicle while the first is only out of range. The old
   * reservations can go only if the newcomer is where the first must be, or where the first would have stopped with no
   * agent.
   */
  private isSameVehicle({ vehicle, boot, lastHeard }: Contact, plan: FlightPlan): boolean {
    const now = this.options.clock.now();
    const position = flownAt(plan, now).positionAt(now);
    const held = this.heldBy(vehicle).map((old) => flownAt(old, now));
    const isDown = held.every(({ tail, end }) => tail.kind === "ground" && end <= now);
    if (held.length === 0 || (isDown && (boot === undefined || this.options.isBeforeStart?.()))) return true;
    const braking = isMultirotor(vehicle) ? vehicle.type.limits.acceleration : Infinity;
    for (let time = now; time >= Math.max(now - SEARCH_SPAN, Math.min(lastHeard, now)); time -= SEARCH_STEP) {
      for (const flown of held) {
        const state = flown.stateAt(time);
        const speed = norm(state.velocity);
        const overrun = vehicle.profile
          ? distance(state.position, overrunFrom(state, vehicle.profile))
          : speed ** 2 / braking;
        if (distance(state.position, position) <= 2 * vehicle.margin + speed * SEARCH_STEP + overrun) return true;
      }
    }
    return false;
  }
}

/** What is left of a trajectory, brought to an early stop if it is a show too long for one message. */
function sendable(trajectory: Trajectory, vehicle: Vehicle, now: number): Trajectory {
  const rest = remainder(trajectory, Math.max(now - 1, trajectory.start));
  if (rest.pieceCount <= MAX_PIECES / 2 || !isMultirotor(vehicle)) return rest;
  const cut = rest.times[MAX_PIECES / 2];
  return splice([rest, planBrake(rest.stateAt(cut), vehicle.type.limits).delayed(cut)]);
}
