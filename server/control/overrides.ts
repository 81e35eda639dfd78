import { homeOf, isMultirotor, isNonHolonomic, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { stoppingPoint } from "../../planning/schedules/rotor-schedule.ts";
import type { Directives, VehicleAction } from "../../shared/api/flight-view.ts";
import { add, distance, norm, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import { paceAt } from "../../shared/show/timeline.ts";
import { GROUND_LEVEL, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Reservation } from "../airspace/airspace-ledger.ts";
import type { ShowControls } from "../mission/contract.ts";
import { freeSpot, hasLostItsSpot } from "../mission/landing-spots.ts";
import type { FleetAction, FleetStop } from "./fleet-stop.ts";
import type { Operations } from "./operations.ts";

/** A fixed-wing that is told to hold circles where it will be in this many seconds. */
const FIXED_WING_HOLD_LEAD = 12;
/** Seconds that one update may spend on a real clock. */
const LONGEST_UPDATE = 0.015;

/** Slower than this, in m/s, a real multirotor hovers. */
const HOVER_SPEED = 0.3;

const WITHDRAWALS = {
  "stop-motors": "is told to stop its motors",
  exclude: "is excluded",
  remove: "is off the field",
  pilot: "is left to its pilot",
  failsafe: "is left to its failsafe",
};

const isFlownAction = (action?: VehicleAction): action is "hold" | "home" | "land" =>
  action === "hold" || action === "home" || action === "land";

/** A hover that has just been renewed ends in the future too. */
function movesAfter(flight: Trajectory, time: number): boolean {
  const end = flight.endPosition;
  return (
    time < flight.end &&
    [time, (time + flight.end) / 2].some((moment) => distance(flight.positionAt(moment), end) > 1e-3)
  );
}

/** Takes vehicles out of the mission as the directives say (hold, home, land, exclude), and hands them back. */
export class Overrides {
  private readonly applied = new Map<Vehicle, VehicleAction>();
  private readonly unconfirmed = new Set<Vehicle>();
  /** Vehicles that have been taken from the mission, and wait for the fleet to brake. */
  private readonly suspended = new Set<Vehicle>();
  private vehicleActions = new Map<string, VehicleAction>();
  private directives?: Directives;
  private show?: ShowControls;

  private readonly byId: Map<string, Vehicle>;
  private named: Vehicle[] = [];
  motorStops: { vehicle: Vehicle; until?: number }[] = [];

  constructor(
    private readonly operations: Operations,
    private readonly fleetStop: FleetStop,
  ) {
    this.byId = new Map(operations.vehicles.map((vehicle) => [vehicle.id, vehicle]));
  }

  /** Whether any vehicle is still held, whatever the directives now say. */
  get isAnyHeld(): boolean {
    return this.suspended.size > 0 || [...this.applied.values()].includes("hold");
  }

  /** Whether the vehicle has yet to confirm what it was told. */
  isAwaited(vehicle: Vehicle): boolean {
    const action = this.actionOf(vehicle);
    if (this.suspended.has(vehicle) && isFlownAction(action) && this.isCommittedTo(vehicle, action)) return false;
    return this.unconfirmed.has(vehicle) || this.wantedActionOf(vehicle) !== this.applied.get(vehicle);
  }

  /** What the directives say of the vehicle. */
  readonly actionOf = (vehicle: Vehicle): VehicleAction | undefined =>
    this.vehicleActions.get(vehicle.id) ?? this.directives?.fleet;

  /** The vehicles that have no command of their own. */
  get following(): Vehicle[] {
    return this.operations.vehicles.filter(({ id }) => !this.vehicleActions.has(id));
  }

  /** The vehicles that the directives say something of. */
  get directed(): Vehicle[] {
    return this.directives?.fleet ? this.operations.vehicles : this.named;
  }

  /** Whether it is told to hold, to land or to go home, and its reports do not yet show that it has. */
  isInProgress(vehicle: Vehicle): boolean {
    const { fleet, dispatcher, ledger, clock } = this.operations;
    const action = this.actionOf(vehicle);
    if (!isFlownAction(action) || this.isAtRestOnGround(vehicle)) return false;
    if (!fleet.isHeard(vehicle)) return true;
    if (!isMultirotor(vehicle)) return dispatcher.goalOf(vehicle)?.phase !== "arrived";
    if (action !== "hold" || norm(fleet.contactOf(vehicle).report?.velocity ?? [1, 0, 0]) > HOVER_SPEED) return true;
    // It may only be waiting for a departure, or for the next scene of its show.
    const now = clock.now();
    const isLeaving = ({ flight, preproved }: Reservation): boolean =>
      movesAfter(flight, now) &&
      (!preproved || [0, 10].some((later) => paceAt(preproved.cue.timeline, now + later) > 0.01));
    return ledger.reservationsOf(vehicle).some(isLeaving);
  }

  /** Whether the vehicle may be in the air while the server has no way to bring it down. */
  isUncontrolled(vehicle: Vehicle): boolean {
    const { fleet, log } = this.operations;
    const action = this.applied.get(vehicle);
    if (action === "remove" || !isMultirotor(vehicle)) return false;
    if (!fleet.isHeard(vehicle)) return vehicle.profile !== undefined && !this.isAtRestOnGround(vehicle);
    return action !== undefined && !isFlownAction(action) && log.state.vehicles[vehicle.index].status !== "grounded";
  }

  /**
   * Whether its last report was from the ground, with no grant to take off. With no report, the ledger alone decides.
   */
  isAtRestOnGround(vehicle: Vehicle): boolean {
    const { fleet, ledger, clock } = this.operations;
    const { report } = fleet.contactOf(vehicle);
    const isOver = ({ flight, landing = flight }: Reservation): boolean =>
      landing.tail.kind === "ground" && landing.end <= (report?.time ?? clock.now());
    return (!report || fleet.isOnGround(vehicle)) && ledger.reservationsOf(vehicle).every(isOver);
  }

  /** Whether it is told to hold, to land or to go home. */
  isStopping(vehicle: Vehicle): boolean {
    return isFlownAction(this.actionOf(vehicle));
  }

  isRemoved(vehicle: Vehicle): boolean {
    return this.applied.get(vehicle) === "remove";
  }

  /** Chooses again where a vehicle is to stop or land, after it has turned out to be somewhere else. */
  reconsider(vehicle: Vehicle): void {
    if (isFlownAction(this.applied.get(vehicle))) this.applied.delete(vehicle);
  }

  direct(directives: Directives): void {
    this.vehicleActions = new Map(directives.vehicles.map(({ id, action }) => [id, action]));
    this.named = directives.vehicles.flatMap(({ id }) => this.byId.get(id) ?? []);
    this.motorStops = directives.vehicles.flatMap(({ id, action, until }) => {
      const vehicle = this.byId.get(id);
      return vehicle && action === "stop-motors" ? { vehicle, until } : [];
    });
    this.directives = directives;
  }

  /** A motor stop or an exclusion needs no planning, so neither waits for every vehicle to be in the ledger. */
  update(show: ShowControls | undefined, mayPlan: boolean): void {
    const { vehicles, fleet, dispatcher, clock } = this.operations;
    this.show = show;
    if (this.vehicleActions.size === 0 && this.applied.size + this.suspended.size === 0 && !this.directives?.fleet)
      return;
    const deadline = clock.now() + LONGEST_UPDATE;
    const canPlan = mayPlan && !this.fleetStop.isBraking;
    const heightOf = (vehicle: Vehicle): number => fleet.contactOf(vehicle).report?.position[2] ?? 0;
    const concerned = this.directives?.fleet
      ? vehicles
      : [...new Set([...this.named, ...this.applied.keys(), ...this.suspended])].sort((a, b) => a.index - b.index);
    const due = concerned.filter(
      (vehicle) => this.wantedActionOf(vehicle) !== this.applied.get(vehicle) || this.suspended.has(vehicle),
    );
    // The lowest vehicles plan first, so that none has to route down past one that is about to leave.
    for (const vehicle of due.sort((a, b) => heightOf(a) - heightOf(b))) {
      const action = this.wantedActionOf(vehicle);
      if (!isFlownAction(action) || (canPlan && clock.now() <= deadline)) this.apply(vehicle, action);
      else if (mayPlan && !this.suspended.has(vehicle)) {
        this.suspended.add(vehicle);
        dispatcher.override(vehicle);
      }
    }
    for (const vehicle of this.unconfirmed) if (this.hasConfirmed(vehicle)) this.unconfirmed.delete(vehicle);
    for (const [vehicle, action] of this.applied) this.followUp(vehicle, action);
  }

  /** A vehicle counts as held, or as grounded, only once its reports say so. */
  private followUp(vehicle: Vehicle, action: VehicleAction): void {
    const { log, fleet } = this.operations;
    const { held, status } = log.state.vehicles[vehicle.index];
    if (isFlownAction(action) && (hasLostItsSpot(vehicle, this.operations) || this.isDownElsewhere(vehicle)))
      this.reconsider(vehicle);
    else if (action === "hold") {
      const isStill = !this.unconfirmed.has(vehicle) && !this.isInProgress(vehicle) && this.hasFlownOut(vehicle);
      if (isStill !== held) log.apply({ kind: "held", vehicle: vehicle.index, isStill });
    } else if (!isFlownAction(action) && status !== "grounded" && fleet.isHeard(vehicle) && this.hasComeDown(vehicle))
      log.apply({ kind: "touchdown", vehicle: vehicle.index });
  }

  /** Whether the vehicle has landed somewhere other than its goal. It then stays there. */
  private isDownElsewhere(vehicle: Vehicle): boolean {
    const { dispatcher, planner, clock } = this.operations;
    const point = dispatcher.goalOf(vehicle)?.point;
    const { tail, endPosition } = planner.flownBy(vehicle, clock.now());
    if (!point || tail.kind !== "ground" || distance(point, endPosition) <= vehicle.margin) return false;
    return this.isAtRestOnGround(vehicle);
  }

  private hasFlownOut(vehicle: Vehicle): boolean {
    const { ledger, clock } = this.operations;
    return !isMultirotor(vehicle) || !movesAfter((ledger.committed(vehicle) as Reservation).flight, clock.now());
  }

  /** Checks the speed too, because a vehicle whose motors are stopped is disarmed while it still falls. */
  private hasComeDown(vehicle: Vehicle): boolean {
    const { fleet } = this.operations;
    return fleet.isOnGround(vehicle) && norm(fleet.contactOf(vehicle).report?.velocity ?? [0, 0, 0]) <= HOVER_SPEED;
  }

  private wantedActionOf(vehicle: Vehicle): VehicleAction | undefined {
    const fleet = this.directives?.fleet;
    if (!fleet) return this.vehicleActions.get(vehicle.id);
    return this.vehicleActions.get(vehicle.id) ?? (this.show?.carries(vehicle) ? undefined : fleet);
  }

  private apply(vehicle: Vehicle, action: VehicleAction | undefined): void {
    const { dispatcher, planner, fleet, ledger, log, clock } = this.operations;
    const was = this.applied.get(vehicle);
    const held = action === "hold";
    log.apply({ kind: "override", vehicle: vehicle.index, held, withdrawn: action !== undefined && !held });
    this.unconfirmed.delete(vehicle);
    this.suspended.delete(vehicle);
    if (!action) {
      this.applied.delete(vehicle);
      if (was === "stop-motors") fleet.order(vehicle, { kind: "none" });
      dispatcher.endOverride(vehicle);
      if (was && !isFlownAction(was)) log.apply({ kind: "status", vehicle: vehicle.index, status: "waiting" });
      return;
    }
    this.applied.set(vehicle, action);
    if (isFlownAction(action) || action === "stop-motors") this.unconfirmed.add(vehicle);
    if (isFlownAction(action)) {
      const isKept = this.isCommittedTo(vehicle, action) && !planner.isObstructed(vehicle, clock.now());
      const end = isKept ? ledger.committed(vehicle)?.flight.endPosition : undefined;
      const point = end ?? this.goalFor(vehicle, action);
      // A vehicle that stays on the ground cannot choose its spot, so any other that is bound there is redirected.
      const rivals =
        held || point[2] >= GROUND_LEVEL ? [] : (planner.boundFor(vehicle, point, clock.now()) as Vehicle[]);
      for (const rival of rivals)
        if (this.applied.get(rival) !== "hold" && !this.isDown(rival)) this.applied.delete(rival);
      dispatcher.override(vehicle, point, { halts: held && !end, isOptional: held, isPressing: !held });
      return;
    }
    dispatcher.override(vehicle);
    if (action !== "stop-motors" && !ledger.committed(vehicle)) fleet.assumeDown(vehicle);
    if (action === "remove") ledger.vacate(vehicle);
    const reason = this.directives?.vehicles.find(({ id }) => id === vehicle.id)?.reason;
    const text = `${vehicle.id} ${WITHDRAWALS[action]}${reason ? `: ${reason}` : ""}.`;
    const isDown =
      action === "remove" ||
      (this.isAtRestOnGround(vehicle) && (!fleet.contactOf(vehicle).report || this.hasComeDown(vehicle)));
    log.apply({ kind: isDown ? "grounding" : "withdrawal", about: "withdrawn", vehicle: vehicle.index, text });
  }

  /** Whether the vehicle will be on the ground by the time that an order could reach it. */
  private isDown(vehicle: Vehicle): boolean {
    const { planner, fleet, clock } = this.operations;
    const earliest = clock.now() + fleet.leadFor(vehicle);
    return planner.flownBy(vehicle, earliest).positionAt(earliest)[2] < GROUND_LEVEL;
  }

  /** Whether a broadcast has already put the vehicle on a stop, or a way down, that does what is asked. */
  private isCommittedTo(vehicle: Vehicle, action: FleetAction): boolean {
    const { ledger, clock } = this.operations;
    const { fleetStop } = this;
    const held = ledger.reservationsOf(vehicle);
    if (held.length !== 1 || held[0].preproved || ledger.hasOffer(vehicle) || !isMultirotor(vehicle)) return false;
    const [{ flight, isRevised = false }] = held;
    if (action === "hold") return isRevised && flight.tail.kind === "hover";
    const isWithFleet = fleetStop.done === action && !this.vehicleActions.has(vehicle.id);
    return (
      isWithFleet && flight.tail.kind === "ground" && flight.end > clock.now() && (isRevised || fleetStop.isInherited)
    );
  }

  private goalFor(vehicle: Vehicle, action: FleetAction): Vec3 {
    const { operations } = this;
    const { planner, fleet, clock, vehicles } = operations;
    const now = clock.now();
    const earliest = now + fleet.leadFor(vehicle);
    const current = planner.flownBy(vehicle, earliest);
    if (isNonHolonomic(vehicle)) return action === "home" ? homeOf(vehicle) : current.endPosition;
    if (!isMultirotor(vehicle)) {
      const { position, velocity } = current.stateAt(earliest);
      return action === "hold"
        ? add(position, scale([velocity[0], velocity[1], 0], FIXED_WING_HOLD_LEAD))
        : homeOf(vehicle);
    }
    const stop =
      current.end <= earliest
        ? current.endPosition
        : stoppingPoint({ vehicle, current, earliest, goal: vehicle.position });
    // A command to fly home must not launch a vehicle that is on the ground.
    if (action === "hold" || (this.isDown(vehicle) && stop[2] < GROUND_LEVEL)) return stop;
    if (action === "land") return freeSpot(vehicle, stop, [], operations);

    const home = this.show?.statusOf(vehicle)?.origin ?? homeOf(vehicle);
    const isThereToStay = (other: Vehicle): boolean =>
      planner.flownBy(other, now).tail.kind === "ground" &&
      (this.actionOf(other) !== "home" || this.isDown(other) || !fleet.isHeard(other));
    const isTaken =
      operations.ledger.known.fullWorldOf(vehicle).obstacleAlong(home, home, vehicle.clearance) !== undefined ||
      (planner.occupantsOf(vehicle, home, now) as Vehicle[]).some(isThereToStay) ||
      planner.boundFor(vehicle, home, now).some((other) => this.applied.has(other as Vehicle));
    return isTaken ? freeSpot(vehicle, home, vehicles.filter(isMultirotor).map(homeOf), operations) : home;
  }

  private hasConfirmed(vehicle: Vehicle): boolean {
    const { fleet, dispatcher } = this.operations;
    const { report, isOrderUnheard } = fleet.contactOf(vehicle);
    if (this.applied.get(vehicle) === "stop-motors") return report?.motorsStopped === true;
    const goal = dispatcher.goalOf(vehicle);
    return (
      fleet.isHeard(vehicle) &&
      !isOrderUnheard &&
      (goal?.phase === "underway" || goal?.phase === "arrived" || goal?.isHolding === true)
    );
  }
}
