import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { FlightCommand, Zone } from "../../shared/api/commands.ts";
import type { Directives, FlightStage, FlightView, VehicleAction } from "../../shared/api/flight-view.ts";
import { type Obstacle, zoneObstacle } from "../../shared/world/obstacle.ts";
import { directedBy, hasStarted } from "./directives.ts";
import { Failsafes } from "./failsafes.ts";
import { type FleetAction, FleetStop } from "./fleet-stop.ts";
import { KeepOutZones } from "./keep-out-zones.ts";
import type { LinkOutage } from "./link-outage.ts";
import { MissionRunner, type RunnerOptions } from "./mission-runner.ts";
import { MotionAlarm } from "./motion-alarm.ts";
import { MotorStops } from "./motor-stops.ts";
import type { Operations } from "./operations.ts";
import { Overrides } from "./overrides.ts";
import { Takeovers } from "./takeovers.ts";
import { WorldWatch } from "./world-watch.ts";

const TOLD_TO = { hold: "hold", home: "fly home", land: "land", none: "resume" };

/**
 * Enforces the operator's directives: runs the mission when they allow it, and overrides the vehicles that they name.
 */
export class FlightControl {
  readonly runner: MissionRunner;
  readonly overrides: Overrides;
  readonly fleetStop: FleetStop;
  private readonly operations: Operations;
  private readonly motorStops: MotorStops;
  private readonly motionAlarm: MotionAlarm;
  private hasTakenOver = false;
  private readonly failsafes: Failsafes;
  private readonly worldWatch: WorldWatch;
  private readonly takeovers: Takeovers;
  private readonly keepOutZones: KeepOutZones;
  private readonly zones = new Map<Zone, Obstacle>();

  constructor(
    public directives: Directives,
    options: Omit<RunnerOptions, "launch"> & { stopped?: FleetAction },
    private readonly linkOutage?: LinkOutage,
  ) {
    const { operations } = options;
    this.operations = operations;
    this.worldWatch = new WorldWatch(operations);
    this.fleetStop = new FleetStop(operations, options.stopped);
    this.overrides = new Overrides(operations, this.fleetStop);
    this.motionAlarm = new MotionAlarm(operations);
    this.motorStops = new MotorStops(operations, (vehicles) =>
      this.setActions(vehicles, "land", "its motor stop lapsed"),
    );
    this.failsafes = new Failsafes(operations, (command) => this.carryOut(command, operations.clock.now()));
    this.keepOutZones = new KeepOutZones(operations, this.worldWatch, (vehicle) => this.overrides.isRemoved(vehicle));
    this.takeovers = new Takeovers(operations, {
      of: ({ id }) => this.directives.vehicles.find((own) => own.id === id),
      set: (vehicle, action, reason) => this.setActions([vehicle], action, reason),
    });
    this.runner = new MissionRunner({
      ...options,
      launch: () => this.directives,
    });
    this.direct(directives);
  }

  get isStarted(): boolean {
    return hasStarted(this.directives, this.operations.clock.now());
  }

  get view(): FlightView {
    const { directives, overrides, operations } = this;
    const show = this.runner.step?.show;
    const isAwaited = (vehicle: Vehicle): boolean => overrides.isAwaited(vehicle) || show?.awaits(vehicle) === true;
    const unacknowledged = operations.vehicles.filter(isAwaited).map(({ id }) => id);
    const inProgress = operations.vehicles.filter((vehicle) => overrides.isInProgress(vehicle)).map(({ id }) => id);
    return {
      stage: this.stage,
      time: operations.clock.now(),
      directives,
      unacknowledged,
      inProgress: inProgress.length > 0 ? inProgress : undefined,
      moving: this.motionAlarm.moving.size > 0 ? [...this.motionAlarm.moving].map(({ id }) => id) : undefined,
      show: show?.view,
      pilotZones: this.keepOutZones.zones,
    };
  }

  /** `at` is when the command was accepted. */
  directivesAfter(command: FlightCommand, at: number): Directives {
    const { directives, operations } = this;
    const after = directedBy(
      directives,
      command,
      at,
      operations.vehicles.map(({ id }) => id),
    );
    // If the countdown ran out while the command was being stored, a command that would have cancelled it holds the
    // fleet.
    const isTooLate = this.isStarted && !hasStarted(after, operations.clock.now());
    return isTooLate
      ? { ...after, isAuthorised: true, startAt: directives.startAt, fleet: after.fleet ?? "hold" }
      : after;
  }

  carryOut(command: FlightCommand, at: number): void {
    const { log } = this.operations;
    const before = this.directives;
    this.direct(this.directivesAfter(command, at));
    const { fleet } = this.directives;
    if (fleet !== before.fleet)
      log.apply({
        kind: "decision",
        about: "fleet-command",
        text: `The fleet is told to ${TOLD_TO[fleet ?? "none"]}.`,
      });
    if (command.type === "resume") {
      const resumed = command.vehicles ?? before.vehicles.flatMap(({ id, action }) => (action === "hold" ? id : []));
      this.failsafes.rearm(({ id }) => resumed.includes(id));
    } else if (command.type === "map" && !this.isStarted) {
      this.runner.drop(true);
      log.apply({ kind: "fresh-start" });
    } else if (command.type === "stop-motors") {
      this.updateOverrides();
      this.motorStops.update(this.overrides.motorStops);
    }
  }

  /** Makes an automatic mission wait for an operator, once a real vehicle has joined. */
  awaitOperator({ id, index }: Vehicle): void {
    const { log } = this.operations;
    if (this.directives.isManual || log.state.phase !== "waiting") return;
    this.direct({ ...this.directives, isManual: true, isAuthorised: false });
    const text = `${id} is a real vehicle, so the mission waits for volery ctl authorise and start.`;
    log.apply({ kind: "decision", about: "real-vehicle", vehicle: index, text });
  }

  /**
   * What an operator authorised was checked with the vehicle's other kind of autopilot. Before the start, the
   * authorisation is withdrawn. After it, the vehicle is excluded, so that a real one does not arm, and a simulated one
   * does not fly off with the reservation of a real one.
   */
  onAutopilotChange(vehicle: Vehicle, kind: "real" | "simulated"): void {
    const { log, clock } = this.operations;
    const { isManual, isAuthorised, vehicles } = this.directives;
    const reason = `its agent has joined with a ${kind} autopilot, which was not checked`;
    const own = vehicles.find(({ id }) => id === vehicle.id)?.action;
    const isOut = own === "exclude" || own === "remove" || own === "stop-motors";
    if (isManual ? !this.isStarted : log.state.phase === "waiting") {
      // A later coordinator would take the profile to mean that the vehicle started as a real one.
      if (kind === "simulated") vehicle.profile = undefined;
      if (isOut || !isManual || !isAuthorised) return;
      this.carryOut({ type: "revoke" }, clock.now());
      const text = `The authorisation is withdrawn because of ${vehicle.id}: ${reason}.`;
      log.apply({ kind: "decision", about: "real-vehicle", vehicle: vehicle.index, text });
      return;
    }
    // A real vehicle may be in the air, so a command that brings it down stands.
    const action = own ?? this.directives.fleet;
    const isLeftAlone = kind === "real" && (action === "land" || action === "home");
    if (!isOut && !isLeftAlone && this.stage !== "over") this.setActions([vehicle], "exclude", reason);
  }

  addObstacle(obstacle: Obstacle, name: string): void {
    this.operations.log.apply({ kind: "decision", about: "world-changed", text: `A ${name} is added to the world.` });
    this.worldWatch.add(obstacle, `a ${name} is in its way`);
  }

  update(): void {
    const { ledger, fleet, dispatcher, changes, wayClearing, clock } = this.operations;
    fleet.update();
    this.takeovers.update();
    this.keepOutZones.update();
    if (ledger.isComplete) {
      ledger.expire(clock.now());
      if (!this.hasTakenOver) this.takeOver();
      changes.update();
      wayClearing.update();
      fleet.unstored.update();
      this.failsafes.update(this.isStarted);
      this.worldWatch.update();
      this.runMission();
      const { runner } = this;
      const isShowPending = runner.isSelfControlled && !runner.step && this.operations.log.state.phase !== "aborted";
      if (!isShowPending)
        this.fleetStop.update(this.directives.fleet, runner.step?.show, () => this.overrides.following);
    }
    this.updateOverrides();
    this.motorStops.update(this.overrides.motorStops);
    this.motionAlarm.update(this.overrides.directed, this.overrides.actionOf);
    if (ledger.isComplete && !changes.isBusy) dispatcher.update();
    else dispatcher.stop();
    fleet.repeatOrders();
  }

  get stage(): FlightStage {
    const { startAt, isAuthorised, fleet } = this.directives;
    const { ledger, log } = this.operations;
    const { phase, vehicles } = log.state;
    if (!ledger.isComplete) return "joining";
    if (!this.isStarted && this.runner.isSelfControlled && !this.runner.step) return "preparing";
    if (!this.isStarted) return startAt ? "countdown" : isAuthorised ? "authorised" : "loaded";
    if (fleet === "hold") return "holding";
    const isMoving = vehicles.some(
      ({ status, lost, goal }) => goal && !lost && (status === "flying" || status === "waiting"),
    );
    if (!isMoving && phase !== "waiting" && phase !== "running" && !this.isAnyUncontrolled()) return "over";
    return fleet === "home" ? "returning" : fleet === "land" ? "landing" : "flying";
  }

  private readonly isAnyUncontrolled = (): boolean =>
    this.operations.vehicles.some((vehicle) => this.overrides.isUncontrolled(vehicle));

  /** An earlier coordinator may have died in the middle of a stop, even before it had stored the command. */
  private takeOver(): void {
    const { vehicles, fleet, ledger, wayClearing, clock } = this.operations;
    this.hasTakenOver = true;
    const action = fleet.unstored.inherited?.fleet;
    const isNews = action && action !== this.directives.fleet && (action !== "hold" || !this.directives.fleet);
    if (isNews) this.carryOut({ type: action }, clock.now());
    for (const vehicle of this.operations.log.state.phase === "waiting" ? [] : vehicles)
      if (!ledger.committed(vehicle)?.preproved) wayClearing.watch(vehicle);
  }

  private setActions(vehicles: Vehicle[], action: VehicleAction, reason: string): void {
    const ids = new Set(vehicles.map(({ id }) => id));
    const others = this.directives.vehicles.filter(({ id }) => !ids.has(id));
    this.direct({ ...this.directives, vehicles: [...others, ...[...ids].map((id) => ({ id, action, reason }))] });
    this.updateOverrides();
  }

  private direct(directives: Directives): void {
    const { log, ledger } = this.operations;
    this.directives = directives;
    this.overrides.direct(directives);
    for (const [zone, obstacle] of this.zones) {
      if (directives.zones.includes(zone)) continue;
      this.zones.delete(zone);
      log.apply({ kind: "zone", name: zone.name });
      ledger.known.remove(obstacle);
    }
    for (const zone of directives.zones.filter((one) => !this.zones.has(one))) {
      const obstacle = zoneObstacle(zone);
      this.zones.set(zone, obstacle);
      log.apply({ kind: "zone", name: zone.name, zone });
      this.addObstacle(obstacle, `no-fly zone "${zone.name}"`);
    }
  }

  private updateOverrides(): void {
    const { vehicles, ledger, log } = this.operations;
    const show = this.runner.step?.show;
    // After a restart, a show's drones must not be stopped one by one before the step has recovered the show.
    const isShowUnrecovered =
      !show && log.state.phase === "running" && vehicles.some((vehicle) => ledger.committed(vehicle)?.preproved);
    this.overrides.update(show, ledger.isComplete && !isShowUnrecovered);
  }

  private runMission(): void {
    const { runner, overrides, isStarted } = this;
    const { fleet: action, vehicles } = this.directives;
    const { log } = this.operations;
    const { isSelfControlled } = runner;
    runner.step?.show?.want(action ?? "play");
    const isCalledOff = isStarted && (isSelfControlled ? runner.step?.show?.stop : action && action !== "hold");
    if (isCalledOff && (log.state.phase === "running" || log.state.phase === "waiting"))
      log.apply({ kind: "phase", phase: "aborted" });
    if (action && !isSelfControlled) runner.drop();
    // A step that restarts after a hold must wait until its vehicles' overrides have been lifted.
    const isLifting = !runner.step && overrides.isAnyHeld && !vehicles.some((own) => own.action === "hold");
    if (isSelfControlled || !(action || this.linkOutage?.isOn() || isLifting))
      runner.update({
        isStarted,
        isAnyHeld: overrides.isAnyHeld || action !== undefined,
        isAnyUncontrolled: this.isAnyUncontrolled,
      });
  }
}
