import type { FlightCommand, Zone } from "../shared/api/commands.ts";
import type { Directives, FlightStage, FlightView, VehicleChecks, VehicleView } from "../shared/api/flight-view.ts";
import type { MissionState } from "../shared/api/mission-state.ts";
import { encodeFrame } from "../shared/api/telemetry.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { circling } from "../shared/motion/wing-route.ts";
import type { Performance } from "../shared/protocol/messages.ts";
import { DEFAULT_FLEET } from "../shared/protocol/wire.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import { type Cancel, type Clock, repeat } from "../shared/runtime/clock.ts";
import { OffsetClock } from "../shared/runtime/offset-clock.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import { loiterAfter } from "../shared/trajectory/loiter.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { type Obstacle, zoneObstacle } from "../shared/world/obstacle.ts";
import { AirspaceLedger, type Reservation } from "./airspace/airspace-ledger.ts";
import { canSee } from "./airspace/occupant.ts";
import { directedBy, firstDirectives, hasStarted } from "./control/directives.ts";
import { Failsafes } from "./control/failsafes.ts";
import { Overrides } from "./control/overrides.ts";
import { checkVehicle } from "./control/preflight-checks.ts";
import { objectionTo } from "./control/vetting.ts";
import { Blackout } from "./fleet/blackout.ts";
import { FleetLink } from "./fleet/fleet-link.ts";
import { readAccount, type StoredAccount, storeAccount } from "./fleet/stored-account.ts";
import { sampleVehicle } from "./fleet/vehicle-sample.ts";
import type { Operations } from "./missions/mission.ts";
import { type MissionHistory, type MissionListener, MissionLog } from "./missions/mission-log.ts";
import { MissionRunner, type Planner, planInPlace } from "./missions/mission-runner.ts";
import { missionKind } from "./missions/registry.ts";
import type { Scenario, Vehicle } from "./scenario/scenario.ts";
import { Dispatcher } from "./traffic/dispatcher.ts";
import { TrafficPlanner } from "./traffic/traffic-planner.ts";
import { WorldWatch } from "./world/world-watch.ts";

/** What another coordinator needs to go on with a flight, as JSON. */
export interface Checkpoint {
  history: MissionHistory;
  startsAt: number;
  directives: Directives;
  progress?: unknown;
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
  /** How a server makes it durable. This is internal. */
  backing?: {
    /** Must be later than that of any coordinator before it. */
    epoch?: number;
    planner?: Planner;
    /** Stores what a vehicle may be flying, and calls back once that is safe. Until then, the vehicle is granted nothing. */
    keep?(id: string, account: () => StoredAccount, then: () => void): void;
    checkpoint?: Checkpoint;
    accounts?: Map<string, StoredAccount>;
  };
}

/** Seconds between the coordinator's looks at the mission. Proposals are answered as they come. */
const TICK = 0.1;

/** Runs one scenario's mission for the agents on a bus. */
export class Coordinator {
  readonly scenario: Scenario;
  private readonly startsAt: number;
  private readonly operations: Operations;
  private readonly runner: MissionRunner;
  private readonly overrides: Overrides;
  private readonly failsafes: Failsafes;
  private readonly worldWatch: WorldWatch;
  private readonly timers: Cancel[];
  private readonly accounts: Map<string, StoredAccount>;
  private readonly zones = new Map<Zone, Obstacle>();
  private readonly blackout?: Blackout;
  private directives: Directives;

  constructor({ scenario, bus, fleet: fleetName = DEFAULT_FLEET, backing, ...options }: CoordinatorOptions) {
    const { vehicles, rules, world } = scenario;
    const clock = new OffsetClock(options.clock);
    const { startsAt = options.startsAt ?? clock.now(), directives, progress, history } = backing?.checkpoint ?? {};
    this.scenario = scenario;
    this.startsAt = startsAt;
    this.accounts = backing?.accounts ?? new Map();
    this.directives = directives ?? firstDirectives(options.isManual ?? false);
    const log = new MissionLog(
      vehicles.map(({ id }) => id),
      (time = clock.now()) => time - startsAt,
      history,
    );
    const ledger = new AirspaceLedger(world, rules, vehicles.length);
    const planner = new TrafficPlanner(ledger, scenario, seededRandom(scenario.seed, "coordinator"));
    const keep = backing?.keep;
    const fleet = new FleetLink({
      fleet: fleetName,
      bus,
      clock,
      ledger,
      rules,
      vehicles,
      epoch: backing?.epoch,
      keep: keep && ((vehicle, then) => keep(vehicle.id, () => storeAccount(ledger, vehicle, clock.now()), then)),
      expectedOf: (vehicle) => this.holdingOf(vehicle, clock.now() - 1),
      inheritedBy: (vehicle) => this.inheritedBy(vehicle),
      recall: (vehicle, performance) => this.recall(vehicle, performance),
      isBeforeStart: () => this.directives.isManual && !this.directives.isAuthorised,
      onClockAhead: (seconds) => {
        clock.offset -= seconds;
        log.apply({
          kind: "decision",
          text: `This machine's clock is ${seconds.toFixed(3)} s ahead of the one that vehicles are flying by. Theirs is kept.`,
        });
      },
      onPerform: (vehicle, request) => this.runner.step?.onPerform?.(vehicle, request),
      onRefusal: (vehicle, order, reason) => dispatcher.onRefusal(vehicle, order, reason),
      onRejoin: (vehicle) => dispatcher.onRejoin(vehicle),
      onDodge: (vehicle, crossed) => this.onDodge(vehicle, crossed),
    });
    const dispatcher: Dispatcher = new Dispatcher(planner, ledger, fleet, log, clock);
    const operations = { vehicles, clock, ledger, fleet, planner, dispatcher, log };
    this.operations = operations;
    this.worldWatch = new WorldWatch(operations);
    this.blackout = backing && new Blackout(operations);
    this.overrides = new Overrides(operations);
    this.failsafes = new Failsafes(operations, (command) => this.carryOut(command));
    const launchTime = this.directives.isManual ? () => this.directives.startAt : undefined;
    this.runner = new MissionRunner({
      scenario,
      operations,
      planner: backing?.planner ?? planInPlace(scenario),
      launchTime,
      progress,
    });
    this.direct(this.directives);
    // Those that have not joined by then are lost, and what was stored for them is all that can be known.
    this.timers = [repeat(clock, TICK, () => this.tick()), clock.after(rules.declareAfter, () => this.inherit())];
  }

  get state(): MissionState {
    return this.operations.log.state;
  }

  /** Messages that were malformed, and dropped. */
  get malformed(): number {
    return this.operations.fleet.malformed;
  }

  /** How many proposals were granted and refused, and messages dropped for their rate. */
  get counts(): Readonly<FleetLink["counts"]> {
    return this.operations.fleet.counts;
  }

  /** The fleet's clock. */
  now(): number {
    return this.operations.clock.now();
  }

  /** Calls `listener` with each change to `state`. */
  subscribe(listener: MissionListener): Cancel {
    return this.operations.log.subscribe(listener);
  }

  vehicles(): VehicleView[] {
    return this.scenario.vehicles.map((vehicle) => {
      const { position, velocity } = this.operations.fleet.contactOf(vehicle).report ?? {
        position: vehicle.position,
        velocity: [0, 0, 0],
      };
      return { id: vehicle.id, position, velocity, status: this.statusOf(vehicle) };
    });
  }

  statusOf(vehicle: Vehicle): VehicleView["status"] {
    const { status, lost } = this.state.vehicles[vehicle.index];
    if (this.overrides.isRemoved(vehicle)) return "absent";
    if (status === "grounded") return status;
    if (this.operations.fleet.contactOf(vehicle).boot !== undefined) return lost ? "lost" : status;
    return lost && this.accounts.has(vehicle.id) ? "lost" : "absent";
  }

  /** Packed telemetry of every vehicle, as it is now. */
  frame(): Uint8Array {
    const { vehicles } = this.scenario;
    const now = this.now();
    return encodeFrame(now, vehicles.length, (index) =>
      Object.assign(sampleVehicle(vehicles[index], this.operations, now), { status: this.statusOf(vehicles[index]) }),
    );
  }

  /** Whether a vehicle is on the ground, as far as anyone knows, with no grant to leave it. */
  isDown(vehicle: Vehicle): boolean {
    const { ledger } = this.operations;
    const held = ledger.committed(vehicle) ? ledger.reservationsOf(vehicle) : (this.inheritedBy(vehicle) ?? []);
    return held.every(({ flight, landing = flight }) => landing.tail.kind === "ground" && landing.end <= this.now());
  }

  flight(): FlightView {
    const { directives, overrides } = this;
    const show = this.runner.step?.show;
    const isAwaited = (vehicle: Vehicle): boolean =>
      overrides.isAwaited(vehicle) || show?.statusOf(vehicle)?.isAwaited === true;
    const unacknowledged = this.scenario.vehicles.filter(isAwaited).map(({ id }) => id);
    return { stage: this.stage(), time: this.now(), directives, unacknowledged, show: show?.view };
  }

  /** The pre-flight checks, as they stand. */
  checks(): VehicleChecks[] {
    return this.scenario.vehicles.map((vehicle) => this.checksOf(vehicle));
  }

  checksOf(vehicle: Vehicle): VehicleChecks {
    return checkVehicle(vehicle, this.operations, this.runner.step?.show);
  }

  /** Carries out an operator's command, or returns why it cannot. A motor stop is taken as confirmed. */
  command(command: FlightCommand): string | undefined {
    const objection = this.objectionTo(command);
    if (!objection) this.carryOut(command);
    return objection;
  }

  objectionTo(command: FlightCommand): string | undefined {
    return objectionTo(command, {
      flight: this.flight(),
      mission: this.state,
      vehicles: this.scenario.vehicles,
      checks: () => this.checks(),
      isDown: (vehicle) => this.isDown(vehicle),
      isHeard: (vehicle) => this.operations.fleet.isHeard(vehicle),
    });
  }

  /** `at` is when the command was accepted. */
  carryOut(command: FlightCommand, at = this.now()): void {
    const before = this.directives;
    this.direct(this.directivesAfter(command, at));
    if (this.directives.fleet !== before.fleet) {
      const told = { hold: "hold", home: "fly home", land: "land", none: "resume" }[this.directives.fleet ?? "none"];
      this.operations.log.apply({ kind: "decision", text: `The fleet is told to ${told}.` });
    }
    if (command.type === "resume")
      this.failsafes.rearm(
        ({ id }) =>
          command.vehicles?.includes(id) ?? before.vehicles.some((own) => own.id === id && own.action === "hold"),
      );
    if (command.type === "map") {
      this.runner.drop(true);
      this.operations.log.apply({ kind: "fresh-start" });
    }
    if (command.type === "stop-motors") this.overrides.update(this.runner.step?.show);
  }

  /** With a command, as it will be once that is carried out. */
  checkpoint(command?: FlightCommand, at = this.now()): Checkpoint {
    const { phase, steps, failures, shortfalls } = this.state;
    const directives = command ? this.directivesAfter(command, at) : this.directives;
    return {
      startsAt: this.startsAt,
      directives,
      history: { phase, steps, failures, shortfalls },
      progress: this.runner.progress,
    };
  }

  /** Makes an obstacle, or a no-fly zone, known. Vehicles that were to fly through it are given new routes. */
  addObstacle(obstacle: Obstacle, name = `new ${obstacle.type}`): void {
    this.operations.log.apply({ kind: "decision", text: `A ${name} is added to the world.` });
    this.worldWatch.add(obstacle, `a ${name} is in its way`);
  }

  /** Passes an operator's velocity command to the step under way. Returns false if that is not a `steer` step. */
  steer(velocity: Vec3): boolean {
    return this.state.phase === "running" && this.runner.steer(velocity);
  }

  stop(): void {
    for (const cancel of this.timers) cancel();
    this.runner.drop();
    this.operations.dispatcher.stop();
    this.operations.fleet.stop();
  }

  private directivesAfter(command: FlightCommand, at: number): Directives {
    return directedBy(
      this.directives,
      command,
      at,
      this.scenario.vehicles.map(({ id }) => id),
    );
  }

  private direct(directives: Directives): void {
    this.directives = directives;
    this.overrides.direct(directives);
    for (const [zone, obstacle] of this.zones) {
      if (directives.zones.includes(zone)) continue;
      this.zones.delete(zone);
      this.operations.log.apply({ kind: "zone", name: zone.name });
      this.operations.ledger.known.remove(obstacle);
    }
    for (const zone of directives.zones.filter((one) => !this.zones.has(one))) {
      this.zones.set(zone, zoneObstacle(zone));
      this.operations.log.apply({ kind: "zone", name: zone.name, zone });
      this.addObstacle(this.zones.get(zone) as Obstacle, `no-fly zone "${zone.name}"`);
    }
  }

  private stage(): FlightStage {
    const { directives, state } = this;
    if (!this.operations.ledger.isWhole) return "joining";
    if (!hasStarted(directives, this.now())) {
      const isUnmapped = missionKind(this.scenario.steps[0].kind).preparesOnGround && !this.runner.step;
      return isUnmapped
        ? "preparing"
        : directives.startAt
          ? "countdown"
          : directives.isAuthorised
            ? "authorised"
            : "loaded";
    }
    const isMoving = state.vehicles.some(
      ({ status, lost, goal }) => goal && !lost && (status === "flying" || status === "waiting"),
    );
    if (directives.fleet === "hold") return "holding";
    if (directives.fleet && (isMoving || state.phase === "running"))
      return directives.fleet === "home" ? "returning" : "landing";
    return state.phase === "waiting" || state.phase === "running" || isMoving ? "flying" : "over";
  }

  /** The scenario's start, from `time` on: an aircraft is at its starting point on its circle at `startsAt`. */
  private holdingOf({ index, position }: Vehicle, time: number): Trajectory {
    const { tail } = this.scenario.holdings[index];
    return tail.kind === "loiter"
      ? circling(loiterAfter(tail, time - this.startsAt), time)
      : Trajectory.resting(position, time);
  }

  private recall(vehicle: Vehicle, performance: Performance): Trajectory | undefined {
    const step = this.scenario.steps.at(performance.casting.step);
    return step && missionKind(step.kind).recall?.(step.spec, vehicle, performance);
  }

  private inheritedBy(vehicle: Vehicle): Reservation[] | undefined {
    const account = this.accounts.get(vehicle.id);
    return account && readAccount(account, this.now(), (performance) => this.recall(vehicle, performance));
  }

  private inherit(): void {
    const { ledger } = this.operations;
    for (const vehicle of this.scenario.vehicles) {
      const reservations = ledger.committed(vehicle) ? undefined : this.inheritedBy(vehicle);
      if (reservations) ledger.restore(vehicle, reservations);
    }
  }

  private tick(): void {
    const { ledger, fleet, dispatcher, log, clock } = this.operations;
    const { runner, overrides, directives } = this;
    if (clock.now() < this.startsAt) return;
    const isStarted = hasStarted(directives, clock.now());
    if (ledger.isWhole) {
      ledger.expire(clock.now());
      this.failsafes.update(isStarted);
      this.worldWatch.update();
      this.runMission(isStarted);
    }
    const show = runner.step?.show;
    // Until a show that is in the air has been taken up, its drones must not be stopped one by one.
    const isShowAdrift =
      !show &&
      this.scenario.vehicles.some((vehicle) => ledger.committed(vehicle)?.cue) &&
      log.state.phase === "running";
    if (!isShowAdrift || !directives.fleet) overrides.update(show);
    if (ledger.isWhole && !show?.isChanging) dispatcher.update();
    else dispatcher.stop();
    fleet.repeatOrders();
  }

  private runMission(isStarted: boolean): void {
    const { runner, overrides, directives } = this;
    const { log } = this.operations;
    const { fleet: action } = directives;
    const isShow =
      missionKind(this.scenario.steps[Math.max(0, log.state.steps.length - 1)].kind).preparesOnGround &&
      log.state.steps.at(-1)?.end === undefined;
    runner.step?.show?.want(action === undefined ? "play" : action === "hold" ? "hold" : "stop");
    const isCalledOff =
      isStarted && (action === "home" || action === "land") && (!isShow || runner.step?.show?.isStopped);
    if (isCalledOff && (log.state.phase === "running" || log.state.phase === "waiting"))
      log.apply({ kind: "phase", phase: "aborted" });
    if (action && !isShow) runner.drop();
    else if (!isShow && this.blackout?.isOn()) return;
    else if (runner.step || isShow || !overrides.isAnyHeld || directives.vehicles.some((own) => own.action === "hold"))
      runner.update({ isStarted, isAnyHeld: overrides.isAnyHeld || action !== undefined });
  }

  private onDodge(vehicle: Vehicle, crossed: Vehicle[]): void {
    const { log, dispatcher } = this.operations;
    const cleared =
      crossed.length > 0 ? ` ${crossed.map(({ id }) => id).join(", ")} must clear the space around it.` : "";
    const what = this.isDown(vehicle)
      ? "has been moved on the ground"
      : canSee(vehicle)
        ? "dodged without a grant, as something moved into its way"
        : "has stopped off its grant";
    log.apply({ kind: "decision", vehicle: vehicle.index, text: `${vehicle.id} ${what}.${cleared}` });
    if (hasStarted(this.directives, this.now())) for (const other of crossed) dispatcher.onDodgeNear(other, vehicle);
  }
}
