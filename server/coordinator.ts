import type { Vec3 } from "../shared/geometry/vector.ts";
import { circling } from "../shared/motion/wing-route.ts";
import { DEFAULT_FLEET } from "../shared/protocol/wire.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import { type Cancel, type Clock, repeat } from "../shared/runtime/clock.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import { loiterAfter } from "../shared/trajectory/loiter.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import type { Obstacle } from "../shared/world/obstacle.ts";
import { AirspaceLedger } from "./airspace/airspace-ledger.ts";
import { checkBattery } from "./fleet/battery-watch.ts";
import { FleetLink } from "./fleet/fleet-link.ts";
import type { Operations, RunningStep } from "./missions/mission.ts";
import { type MissionListener, MissionLog, type MissionState, type VehicleStatus } from "./missions/mission-log.ts";
import { missionKind } from "./missions/registry.ts";
import { isMultirotor, type Scenario, type Vehicle } from "./scenario/scenario.ts";
import { Dispatcher } from "./traffic/dispatcher.ts";
import { TrafficPlanner } from "./traffic/traffic-planner.ts";
import { WorldWatch } from "./world/world-watch.ts";

export interface CoordinatorOptions {
  scenario: Scenario;
  bus: Bus;
  clock: Clock;
  /** Keeps fleets that share a NATS server apart. */
  fleet?: string;
  /** The clock time that counts as 0. The mission starts then, or later if a vehicle has yet to join. */
  startsAt?: number;
}

export interface VehicleView {
  id: string;
  /** As last reported; until then, the scenario's start. */
  position: Vec3;
  velocity: Vec3;
  status: VehicleStatus | "absent" | "lost";
}

/** Seconds between the coordinator's looks at the mission. Proposals are answered as they come. */
const TICK = 0.1;

/** Runs one scenario's mission for the agents on a bus. */
export class Coordinator {
  private readonly scenario: Scenario;
  private readonly startsAt: number;
  private readonly operations: Operations;
  private readonly stopTicking: Cancel;
  private readonly offTrack = new Set<Vehicle>();
  private readonly worldWatch: WorldWatch;
  private readonly ended: RunningStep[] = [];
  private step?: RunningStep;
  private ticks = 0;

  constructor({ scenario, bus, clock, fleet: fleetName = DEFAULT_FLEET, startsAt = clock.now() }: CoordinatorOptions) {
    const { vehicles, rules, world } = scenario;
    this.scenario = scenario;
    this.startsAt = startsAt;
    const log = new MissionLog(
      vehicles.map(({ id }) => id),
      (time = clock.now()) => time - startsAt,
    );
    const ledger = new AirspaceLedger(world, rules, vehicles.length);
    const planner = new TrafficPlanner(ledger, scenario, seededRandom(scenario.seed, "coordinator"));
    const fleet = new FleetLink({
      fleet: fleetName,
      bus,
      clock,
      ledger,
      rules,
      vehicles,
      expectedOf: (vehicle) => this.holdingOf(vehicle, clock.now() - 1),
      recall: (vehicle, performance) => {
        const step = scenario.steps.at(performance.casting.step);
        return step && missionKind(step.kind).recall?.(step.spec, vehicle, performance);
      },
      onPerform: (vehicle, request) => this.step?.onPerform?.(vehicle, request),
      onRefusal: (vehicle, order, reason) => dispatcher.onRefusal(vehicle, order, reason),
      onDodge: (vehicle, crossed) => this.onDodge(vehicle, crossed),
    });
    const dispatcher: Dispatcher = new Dispatcher(planner, ledger, fleet, log, clock);
    this.operations = { vehicles, clock, ledger, fleet, planner, dispatcher, log };
    this.worldWatch = new WorldWatch(this.operations);
    this.stopTicking = repeat(clock, TICK, () => this.tick());
  }

  get state(): MissionState {
    return this.operations.log.state;
  }

  /** Messages that were malformed, and dropped. */
  get malformed(): number {
    return this.operations.fleet.malformed;
  }

  /** Calls `listener` with each change to `state`. */
  subscribe(listener: MissionListener): Cancel {
    return this.operations.log.subscribe(listener);
  }

  vehicles(): VehicleView[] {
    return this.scenario.vehicles.map((vehicle) => {
      const { report, boot } = this.operations.fleet.contactOf(vehicle);
      const { status, lost } = this.state.vehicles[vehicle.index];
      const { position, velocity } = report ?? { position: vehicle.position, velocity: [0, 0, 0] };
      return { id: vehicle.id, position, velocity, status: boot === undefined ? "absent" : lost ? "lost" : status };
    });
  }

  /** Makes an obstacle, or a no-fly zone, known. Vehicles that were to fly through it are given new routes. */
  addObstacle(obstacle: Obstacle, name = `new ${obstacle.type}`): void {
    this.operations.log.apply({ kind: "decision", text: `A ${name} is added to the world.` });
    this.worldWatch.add(obstacle, `a ${name} is in its way`);
  }

  /** Passes an operator's velocity command to the step under way. Returns false if that is not a `steer` step. */
  steer(velocity: Vec3): boolean {
    const step = this.state.phase === "running" ? this.step : undefined;
    step?.steer?.(velocity);
    return step?.steer !== undefined;
  }

  stop(): void {
    this.stopTicking();
    this.operations.fleet.stop();
  }

  /** The scenario's start, from `time` on: an aircraft is at its starting point on its circle at `startsAt`. */
  private holdingOf({ index, position }: Vehicle, time: number): Trajectory {
    const { tail } = this.scenario.holdings[index];
    return tail.kind === "loiter"
      ? circling(loiterAfter(tail, time - this.startsAt), time)
      : Trajectory.resting(position, time);
  }

  private tick(): void {
    const { ledger, fleet, dispatcher, clock } = this.operations;
    if (!ledger.isWhole || clock.now() < this.startsAt) return;
    this.ticks++;
    ledger.expire(clock.now());
    for (const vehicle of this.scenario.vehicles) this.watch(vehicle);
    this.worldWatch.update();
    if (this.state.phase === "waiting") this.begin();
    if (this.state.phase === "running") this.advance();
    for (const step of this.ended) step.aftercare?.();
    dispatcher.update();
    fleet.repeatOrders();
  }

  private watch(vehicle: Vehicle): void {
    const { fleet, log } = this.operations;
    const silence = fleet.silenceOf(vehicle);
    const lost = silence > this.scenario.rules.declareAfter;
    if (lost !== this.state.vehicles[vehicle.index].lost) log.apply({ kind: "contact", vehicle: vehicle.index, lost });
    // Once a second each, and not all in the same tick.
    if ((this.ticks + vehicle.index) % 10 === 0) checkBattery(vehicle, this.operations);
    if (silence > TICK || this.offTrack.has(vehicle)) return;
    const error = fleet.trackingErrorOf(vehicle) ?? 0;
    if (error <= vehicle.margin) return;
    this.offTrack.add(vehicle);
    const text = `${vehicle.id} reports itself ${error.toFixed(2)} m off its trajectory. The safety rule allows for ${vehicle.margin.toFixed(2)} m.`;
    log.apply({ kind: "decision", vehicle: vehicle.index, text });
  }

  private onDodge(vehicle: Vehicle, crossed: Vehicle[]): void {
    const cleared =
      crossed.length > 0 ? ` ${crossed.map(({ id }) => id).join(", ")} must clear the space around it.` : "";
    this.operations.log.apply({
      kind: "decision",
      vehicle: vehicle.index,
      text: `${vehicle.id} dodged without a grant, as something moved into its way.${cleared}`,
    });
    for (const other of crossed) this.operations.dispatcher.onDodgeNear(other, vehicle);
  }

  private begin(): void {
    const { dispatcher, planner, fleet, log, clock } = this.operations;
    log.apply({ kind: "phase", phase: "running" });
    // A show that is in the air goes on, and so does the mission from there.
    const first = this.scenario.vehicles.reduce(
      (step, vehicle) => fleet.contactOf(vehicle).performance?.casting.step ?? step,
      0,
    );
    for (const { kind } of this.scenario.steps.slice(0, first)) {
      log.apply({ kind: "step-started", step: kind });
      log.apply({ kind: "step-ended" });
    }
    // A vehicle with nothing to do yet has the job of staying put, so that it too can be asked to make way.
    const busy = new Set(this.scenario.steps[first].vehicles);
    for (const vehicle of this.scenario.vehicles.filter(isMultirotor)) {
      if (!busy.has(vehicle))
        dispatcher.assign(vehicle, planner.flownBy(vehicle, clock.now()).endPosition, { isOptional: true });
    }
  }

  private advance(): void {
    const { log } = this.operations;
    if (this.step && !this.step.react()) return;
    if (this.step) {
      this.ended.push(this.step);
      log.apply({ kind: "step-ended" });
    }
    const next = this.scenario.steps.at(this.state.steps.length);
    const isStuck = this.state.vehicles.some(({ status }) => status === "stuck");
    if (!next || isStuck) {
      log.apply({ kind: "phase", phase: this.state.failures.length > 0 ? "failed" : "done" });
      return;
    }
    log.apply({ kind: "step-started", step: next.kind });
    this.step = missionKind(next.kind).start(next.spec, next.vehicles, this.operations);
  }
}
