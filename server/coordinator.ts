import { applyProfiles, type Profiles, profilesOf } from "../loader/profiles.ts";
import type { Scenario } from "../loader/scenario.ts";
import { isNonHolonomic, isSensingVehicle, type Vehicle } from "../planning/airspace/vehicle.ts";
import type { World } from "../planning/world/world.ts";
import { type MissionHistory, type MissionListener, MissionLog } from "../report/log/mission-log.ts";
import type { AddSpare, FlightCommand, Spare } from "../shared/api/commands.ts";
import type { Directives, FlightStage, FlightView, VehicleChecks, VehicleView } from "../shared/api/flight-view.ts";
import type { MissionState } from "../shared/api/mission-state.ts";
import type { Overlays } from "../shared/api/scene.ts";
import { encodeFrame } from "../shared/api/telemetry.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { listed } from "../shared/listed.ts";
import { DEFAULT_FLEET } from "../shared/protocol/wire.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import { type Cancel, type Clock, OffsetClock, repeat } from "../shared/runtime/clock.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import type { Obstacle } from "../shared/world/obstacle.ts";
import { AirspaceLedger } from "./airspace/airspace-ledger.ts";
import { AutopilotKinds } from "./control/autopilot-kinds.ts";
import { type CommandContext, validateCommand, warningOn } from "./control/command-validation.ts";
import { firstDirectives } from "./control/directives.ts";
import type { FleetAction } from "./control/fleet-stop.ts";
import { FlightControl } from "./control/flight-control.ts";
import { LinkOutage } from "./control/link-outage.ts";
import { type Planner, planInPlace } from "./control/mission-runner.ts";
import type { Operations } from "./control/operations.ts";
import { type OverlayRequest, overlaysOf } from "./control/overlays.ts";
import { checkVehicle } from "./control/preflight-checks.ts";
import { RealFleet } from "./control/real-fleet.ts";
import { RecoveredState } from "./control/recovered-state.ts";
import { parkedAccounts, placeForSpare } from "./control/spares.ts";
import { sampleVehicle } from "./control/vehicle-sample.ts";
import { FleetLink } from "./fleet/fleet-link.ts";
import { type StoredAccount, storeAccount } from "./fleet/stored-account.ts";
import { UnlistedAgents } from "./fleet/unlisted.ts";
import { Dispatcher } from "./traffic/dispatcher.ts";
import { JointChanges } from "./traffic/joint-changes.ts";
import { TrafficPlanner } from "./traffic/traffic-planner.ts";
import { WayClearing } from "./traffic/way-clearing.ts";

/** What another coordinator needs to go on with a flight, as JSON. */
export interface Checkpoint {
  history: MissionHistory;
  startsAt: number;
  directives: Directives;
  progress?: unknown;
  profiles?: Profiles;
  stopped?: FleetAction;
}

/** @internal What a flight with a spare begins with. A fleet's ids are fixed, so it needs a new coordinator. */
export interface SpareStart {
  spare: Spare;
  checkpoint: Checkpoint;
  parked: [id: string, account: StoredAccount][];
}

export interface CoordinatorOptions {
  scenario: Scenario;
  bus: Bus;
  clock: Clock;
  /** Keeps fleets that share a NATS server apart. */
  fleet?: string;
  /** The clock time that counts as 0. The mission starts then, or later if a vehicle has yet to join. */
  startsAt?: number;
  /** Whether the mission also waits for the commands `authorise` and `start`. */
  isManual?: boolean;
  /** @internal Set by a server that expects real vehicles. It then says which are simulated. */
  isLive?: boolean;
  /** @internal What a server supplies to make the coordinator durable. */
  backing?: {
    /** Must be later than that of any coordinator before it. */
    epoch?: number;
    planner?: Planner;
    /** Stores what a vehicle may be flying, and calls back once that is safe. Until then, the vehicle is granted nothing. */
    keep?(id: string, account: () => StoredAccount, then: () => void): void;
    /** Whether writes have been failing or hanging for a while. Grants for a stop then go out unstored. */
    isStoreAway?(): boolean;
    checkpoint?: Checkpoint;
    accounts?: Map<string, StoredAccount>;
  };
}

/** Seconds between updates of the mission. Proposals are answered as they arrive. */
const TICK = 0.1;

/** The name to give `addObstacle` for what is forbidden, but not solid. */
export const NO_FLY_ZONE = "no-fly zone";

/** Runs one scenario's mission for the agents on a bus. */
export class Coordinator {
  /** @internal */
  readonly scenario: Scenario;
  private readonly startsAt: number;
  private readonly operations: Operations;
  private readonly control: FlightControl;
  private readonly recovered: RecoveredState;
  private readonly realFleet: RealFleet;
  private readonly kinds: AutopilotKinds;
  private readonly unlisted: UnlistedAgents;
  private readonly isLive: boolean;
  private readonly timers: Cancel[];

  constructor(options: CoordinatorOptions) {
    const { scenario, bus, fleet: fleetName = DEFAULT_FLEET, backing } = options;
    const { vehicles, rules, world } = scenario;
    const clock = new OffsetClock(options.clock);
    const { startsAt = options.startsAt ?? clock.now(), directives, progress, history } = backing?.checkpoint ?? {};
    this.scenario = applyProfiles(scenario, backing?.checkpoint?.profiles);
    this.startsAt = startsAt;
    this.isLive = options.isLive ?? false;
    this.unlisted = new UnlistedAgents(clock);
    const log = new MissionLog(
      vehicles.map(({ id }) => id),
      (time = clock.now()) => time - startsAt,
      history,
    );
    const ledger = new AirspaceLedger(world, rules, vehicles.length);
    const planner = new TrafficPlanner(ledger, scenario, seededRandom(scenario.seed, "coordinator"));
    const recovered = new RecoveredState(scenario, backing?.accounts ?? new Map(), startsAt, ledger, clock);
    const keep = backing?.keep;
    const fleet = new FleetLink({
      fleet: fleetName,
      bus,
      clock,
      ledger,
      rules,
      vehicles,
      log,
      origin: scenario.origin,
      epoch: backing?.epoch,
      keep: keep && ((vehicle, then) => keep(vehicle.id, () => storeAccount(ledger, vehicle, clock.now()), then)),
      isStoreAway: backing?.isStoreAway,
      fleetAction: () => this.control.directives.fleet,
      isStopping: (vehicle) => this.control.overrides.isStopping(vehicle),
      expectedOf: recovered.expectedOf,
      recoveredFor: recovered.recoveredFor,
      rebuildFlight: recovered.rebuildFlight,
      isBeforeStart: () => !this.control.directives.isAuthorised,
      onClockAhead: (seconds) => {
        clock.offset -= seconds;
        log.apply({
          kind: "decision",
          about: "clock-adopted",
          text: `This machine's clock is ${seconds.toFixed(3)} s ahead of the one that vehicles are flying by. Theirs is kept.`,
        });
      },
      onPerform: (vehicle, request) => this.control.runner.step?.onPerform?.(vehicle, request),
      onRefusal: (vehicle, order, reason) => dispatcher.onRefusal(vehicle, order, reason),
      onRealVehicle: (vehicle) => this.control.awaitOperator(vehicle),
      onProfile: (vehicle, profile) => {
        this.kinds.onRealAgent(vehicle);
        this.realFleet.setProfile(vehicle, profile);
      },
      onUnlisted: (subject) => this.unlisted.note(subject),
      onGrant: (vehicle, trajectory) => this.realFleet.checkHeadway(vehicle, trajectory),
      isAuthorised: () => this.control.directives.isManual && this.control.directives.isAuthorised,
      onRejoin: (vehicle) => {
        this.kinds.update();
        dispatcher.onRejoin(vehicle);
        this.control.overrides.reconsider(vehicle);
      },
      onDeviation: (vehicle, crossed) => this.onDeviation(vehicle, crossed),
    });
    const dispatcher: Dispatcher = new Dispatcher(planner, ledger, fleet, log, clock);
    const changes = new JointChanges(vehicles, ledger, fleet, clock);
    const wayClearing = new WayClearing(ledger, fleet, changes, log, clock);
    fleet.offers.onMissed = (vehicle) => wayClearing.watch(vehicle);
    const operations = { vehicles, clock, ledger, fleet, planner, dispatcher, changes, wayClearing, log };
    this.operations = operations;
    this.recovered = recovered;
    this.realFleet = new RealFleet(scenario, operations);
    this.kinds = new AutopilotKinds(operations, (vehicle, kind) => this.control.onAutopilotChange(vehicle, kind));
    this.control = new FlightControl(
      directives ?? firstDirectives(options.isManual ?? false),
      {
        scenario,
        operations,
        planner: backing?.planner ?? planInPlace(scenario),
        progress,
        stopped: backing?.checkpoint?.stopped,
      },
      backing && new LinkOutage(operations),
    );
    this.timers = [
      repeat(clock, TICK, () => {
        this.kinds.update();
        if (clock.now() >= startsAt) this.control.update();
      }),
      clock.after(rules.declareAfter, () => this.fillLedger(true)),
    ];
  }

  /** @internal */
  get state(): MissionState {
    return this.operations.log.state;
  }

  /** @internal Messages that were malformed, and dropped. */
  get malformed(): number {
    return this.operations.fleet.malformed;
  }

  /** @internal How many proposals were granted and refused, and messages dropped for their rate. */
  get counts(): Readonly<FleetLink["counts"]> {
    return this.operations.fleet.counts;
  }

  /** @internal The fleet's clock. */
  now(): number {
    return this.operations.clock.now();
  }

  /** @internal Calls `listener` with each change to `state`. */
  subscribe(listener: MissionListener): Cancel {
    return this.operations.log.subscribe(listener);
  }

  /** @internal */
  vehicles(): VehicleView[] {
    return this.scenario.vehicles.map((vehicle) => {
      const { position, velocity } = this.operations.fleet.contactOf(vehicle).report ?? {
        position: vehicle.position,
        velocity: [0, 0, 0],
      };
      const { reason } = this.state.vehicles[vehicle.index];
      return { id: vehicle.id, position, velocity, status: this.statusOf(vehicle), ...(reason && { reason }) };
    });
  }

  /** @internal */
  statusOf(vehicle: Vehicle): VehicleView["status"] {
    const { status, lost } = this.state.vehicles[vehicle.index];
    if (this.control.overrides.isRemoved(vehicle)) return "absent";
    if (status === "grounded") return status;
    if (this.operations.fleet.contactOf(vehicle).boot !== undefined) return lost ? "lost" : status;
    return lost && this.recovered.accounts.has(vehicle.id) ? "lost" : "absent";
  }

  /** @internal Packed telemetry of every vehicle, as it is now. */
  frame(): Uint8Array {
    const { vehicles } = this.scenario;
    const now = this.now();
    return encodeFrame(now, vehicles.length, (index) =>
      Object.assign(sampleVehicle(vehicles[index], this.operations, now), { status: this.statusOf(vehicles[index]) }),
    );
  }

  /** @internal */
  overlays(request: OverlayRequest): Overlays {
    return overlaysOf(this.operations, request);
  }

  /** @internal The scenario's world, with what has been added to it. */
  get charted(): World {
    return this.operations.ledger.known.charted;
  }

  /** @internal */
  isDown(vehicle: Vehicle): boolean {
    // The ledger counts a vehicle as down after its lost-link landing, but a real one only flies that if its agent is
    // alive.
    return (
      this.recovered.isDown(vehicle) &&
      (!vehicle.profile ||
        this.control.overrides.isRemoved(vehicle) ||
        this.control.overrides.isAtRestOnGround(vehicle))
    );
  }

  flight(): FlightView {
    const { ids } = this.unlisted;
    return {
      ...this.control.view,
      autopilots: this.isLive ? this.kinds.view((vehicle) => !this.control.overrides.isRemoved(vehicle)) : undefined,
      unlisted: ids.length > 0 ? ids : undefined,
    };
  }

  /** @internal `stage` and `directives` are also in `flight()`, which is slower because it visits every vehicle. */
  get stage(): FlightStage {
    return this.control.stage;
  }

  /** @internal */
  get directives(): Directives {
    return this.control.directives;
  }

  /** The pre-flight checks, as they stand. */
  checks(): VehicleChecks[] {
    return this.scenario.vehicles.map((vehicle) => this.checksOf(vehicle));
  }

  /** @internal */
  checksOf(vehicle: Vehicle): VehicleChecks {
    const { operations, kinds } = this;
    const missionProblem = (): string | undefined => this.realFleet.missionProblem;
    const checks = checkVehicle(vehicle, { operations, show: this.control.runner.step?.show, kinds, missionProblem });
    return this.isLive && kinds.isSimulated(vehicle) ? { ...checks, simulated: true } : checks;
  }

  /** Carries out an operator's command, or returns why it cannot. A motor stop is taken as confirmed. */
  command(command: FlightCommand): string | undefined {
    const objection = this.validateCommand(command);
    if (!objection) this.carryOut(command);
    return objection;
  }

  /** @internal */
  validateCommand(command: FlightCommand): string | undefined {
    return validateCommand(command, this.commandContext);
  }

  /** @internal */
  warningOn(command: FlightCommand): string | undefined {
    return warningOn(command, this.commandContext);
  }

  private get commandContext(): CommandContext {
    return {
      flight: {
        stage: this.stage,
        directives: this.directives,
        time: this.now(),
        hasShow: this.control.runner.step?.show !== undefined,
      },
      mission: this.state,
      vehicles: this.scenario.vehicles,
      checks: () => this.checks(),
      isDown: (vehicle) => this.isDown(vehicle),
      isHeard: (vehicle) => this.operations.fleet.isHeard(vehicle),
      isOddOneOut: (vehicle) => this.kinds.isOddOneOut(vehicle),
    };
  }

  /** @internal `at` is when the command was accepted. */
  carryOut(command: FlightCommand, at = this.now()): void {
    this.control.carryOut(command, at);
  }

  /** @internal Given a command, returns the checkpoint as it will be once that is carried out. */
  checkpoint(command?: FlightCommand, at = this.now()): Checkpoint {
    const { phase, steps, failures, shortfalls } = this.state;
    const directives = command ? this.control.directivesAfter(command, at) : this.control.directives;
    return {
      startsAt: this.startsAt,
      directives,
      history: { phase, steps, failures, shortfalls },
      progress: this.control.runner.progress,
      stopped: this.control.fleetStop.done,
      profiles: this.operations.planner.hasRealVehicles ? profilesOf(this.scenario) : undefined,
    };
  }

  /** @internal Changes nothing. Returns why the spare cannot be taken in, if it cannot. */
  startWithSpare(command: AddSpare): SpareStart | string {
    const { scenario, operations, directives } = this;
    const old = placeForSpare(command, scenario, this.commandContext, this.unlisted.ids);
    if (typeof old === "string") return old;
    const isRemoved = (vehicle: Vehicle): boolean => vehicle === old || this.control.overrides.isRemoved(vehicle);
    return {
      spare: { id: command.vehicle, replaces: old.id },
      checkpoint: {
        startsAt: this.now(),
        directives: {
          ...directives,
          isAuthorised: false,
          vehicles: directives.vehicles.filter(({ id }) => id !== old.id),
        },
        history: { phase: "waiting", steps: [], failures: [], shortfalls: [] },
        profiles: profilesOf(scenario).filter(([index]) => index !== old.index),
      },
      parked: parkedAccounts(operations, this.recovered.accounts, isRemoved),
    };
  }

  /** Makes an obstacle, or a no-fly zone, known. Vehicles that were to fly through it are given new routes. */
  addObstacle(obstacle: Obstacle, name = `new ${obstacle.type}`): void {
    this.operations.log.apply({ kind: "obstacle", obstacle, isZone: name === NO_FLY_ZONE });
    this.control.addObstacle(obstacle, name);
  }

  /** Passes an operator's velocity command to the step under way. Returns false if that is not a `steer` step. */
  setVelocity(velocity: Vec3): boolean {
    return this.state.phase === "running" && this.control.runner.setVelocity(velocity);
  }

  /** The earlier name of `setVelocity`. */
  steer(velocity: Vec3): boolean {
    return this.setVelocity(velocity);
  }

  stop(): void {
    for (const cancel of this.timers) cancel();
    this.control.runner.drop();
    this.operations.dispatcher.stop();
    this.operations.changes.stop();
    this.operations.fleet.stop();
  }

  private fillLedger(isFirst: boolean): void {
    const { fleet, log, clock } = this.operations;
    const unknown = this.recovered.fillLedger((vehicle, isParked) => fleet.unstored.isStored(vehicle, isParked));
    if (unknown.length === 0) return;
    this.timers[1] = clock.after(5 * TICK, () => this.fillLedger(false));
    const text = `The store may lack what ${listed(unknown.map(({ id }) => id))} last flew. Nothing is granted until they, or more of the fleet, are heard, or they are excluded as removed.`;
    if (isFirst) log.apply({ kind: "decision", about: "store-behind", text });
  }

  private onDeviation(vehicle: Vehicle, crossed: Vehicle[]): void {
    const { log, dispatcher, fleet } = this.operations;
    if (this.control.isStarted) for (const other of crossed) dispatcher.onDeviationNear(other, vehicle);
    // A pilot's every move is a deviation report, and failsafes are logged elsewhere, so only conflicts are logged
    // here.
    const { autopilot, navigation, failsafe } = fleet.contactOf(vehicle).report ?? {};
    if ((autopilot?.piloted || navigation || failsafe) && crossed.length === 0) return;
    const cleared =
      crossed.length > 0 ? ` ${crossed.map(({ id }) => id).join(", ")} must clear the space around it.` : "";
    const what = this.isDown(vehicle)
      ? "has been moved on the ground"
      : isSensingVehicle(vehicle)
        ? "dodged without a grant, as something moved into its way"
        : isNonHolonomic(vehicle)
          ? "has strayed too far, and plans afresh from where it is"
          : "has stopped off its grant";
    log.apply({
      kind: "decision",
      about: "deviation",
      vehicle: vehicle.index,
      text: `${vehicle.id} ${what}.${cleared}`,
    });
  }
}
