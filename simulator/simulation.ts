import type { Scenario, ScenarioEvent } from "../loader/scenario.ts";
import { Environment } from "../report/measuring/environment.ts";
import type { ObservedFlight } from "../report/measuring/observed-flight.ts";
import { Coordinator, type CoordinatorOptions, NO_FLY_ZONE } from "../server/coordinator.ts";
import type { StoredAccount } from "../server/fleet/stored-account.ts";
import { missionOf } from "../server/mission/contract.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import type { Cancel, Clock } from "../shared/runtime/clock.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import type { AgentOptions } from "../vehicle-agent/agent.ts";
import { FleetPhysics, type StepWatcher } from "./physics/fleet-physics.ts";
import type { SimulatedVehicle } from "./physics/simulated-vehicle.ts";
import { RadioLink } from "./runtime/radio-link.ts";

/** Seconds before time 0 in which the agents join, over a perfect link. */
export const SET_UP_TIME = 1;

export interface SimulationOptions extends Pick<CoordinatorOptions, "isManual" | "backing"> {
  scenario: Scenario;
  clock: Clock;
  /** The coordinator's connection, and the vehicles'. They may be one. */
  bus: Bus;
  vehicleBus?: Bus;
  fleet?: string;
  /** See `FleetPhysics`. */
  mayLag?: boolean;
  watcher?: StepWatcher;
}

/** A real drone keeps its part when the server stops, so a simulated one is given it back. */
function showOf({ steps }: Scenario, [held]: StoredAccount = []): AgentOptions["resumes"] {
  if (!held || !("performance" in held)) return undefined;
  const step = steps[held.performance.casting.step];
  const text = missionOf(step).rebuildPart?.(step.spec, held.performance);
  return text === undefined ? undefined : { text, cue: held.performance.cue };
}

/** A coordinator and a simulated fleet, with the scenario's wind, link and events. */
export class Simulation implements ObservedFlight {
  readonly coordinator: Coordinator;
  readonly vehicles: SimulatedVehicle[];
  readonly failed = new Set<number>();
  readonly refusals: string[] = [];
  readonly physics: FleetPhysics;
  readonly environment: Environment;
  private readonly clock: Clock;
  private readonly links: RadioLink[];
  private readonly timers: Cancel[];

  constructor({
    scenario,
    clock,
    bus,
    vehicleBus = bus,
    fleet,
    mayLag = false,
    watcher,
    isManual,
    backing,
  }: SimulationOptions) {
    const startsAt = clock.now() + SET_UP_TIME;
    const outdoors = new Environment(scenario, startsAt);
    this.clock = clock;
    this.environment = outdoors;
    this.coordinator = new Coordinator({ scenario, bus, clock, fleet, startsAt, isManual, backing });
    const windAt = (time: number): Vec3 | undefined => (scenario.wind.scale ? undefined : outdoors.windAt(time));
    this.physics = new FleetPhysics({ clock, origin: startsAt, windAt, mayLag, watcher });
    this.links = scenario.vehicles.map(
      ({ id }) => new RadioLink(vehicleBus, clock, seededRandom(scenario.seed, `link ${id}`)),
    );
    this.vehicles = scenario.vehicles.map(({ id, yaw, battery }, i) => {
      const random = seededRandom(scenario.seed, `vehicle ${id}`);
      const resumes = showOf(scenario, backing?.accounts?.get(id));
      return this.physics.add({ id, fleet, bus: this.links[i], clock, random, resumes }, { outdoors, yaw, battery });
    });

    const degradeLinks = (): void => {
      for (const link of this.links) link.quality = scenario.link;
    };
    const stageFrom = (origin: number): void => {
      const due = scenario.events.filter(({ at }) => at <= scenario.timeLimit && origin + at >= clock.now());
      for (const event of due) this.timers.push(clock.after(origin + event.at - clock.now(), () => this.stage(event)));
    };
    this.timers = [clock.after(startsAt - clock.now(), degradeLinks)];
    // If an operator starts the mission, event times count from that start.
    if (!isManual) stageFrom(backing?.checkpoint?.startsAt ?? startsAt);
    else
      this.coordinator.subscribe(
        (event) => event.kind === "phase" && event.phase === "running" && stageFrom(clock.now() + 1e-3),
      );
  }

  get time(): number {
    return this.physics.stepper.time;
  }

  /** Messages that the coordinator and the agents dropped as malformed. */
  get malformed(): number {
    return this.vehicles.reduce((count, { agent }) => count + agent.malformed, this.coordinator.malformed);
  }

  get isUnderWay(): boolean {
    const { phase } = this.coordinator.state;
    return phase === "waiting" || phase === "running";
  }

  /** Whether nothing more will happen: the mission is over, stragglers are in, and failed vehicles are down. */
  get isOver(): boolean {
    const { phase, vehicles } = this.coordinator.state;
    if (this.isUnderWay) return false;
    if (
      vehicles.some(({ status }, index) => status === "grounded" && this.vehicles[index].body?.velocity.some(Boolean))
    )
      return false;
    if (
      phase === "aborted" &&
      vehicles.some(({ withdrawn, held }, index) => !withdrawn && !held && !this.failed.has(index))
    )
      return false;
    return vehicles.every(({ status, goal }, index) => {
      if (!this.failed.has(index)) return (!goal && status !== "flying") || status === "arrived" || status === "stuck";
      return (this.vehicles[index].agent.trajectoryAt(Infinity)?.end ?? -Infinity) < this.time;
    });
  }

  stop(): void {
    for (const cancel of this.timers) cancel();
    this.physics.stop();
    this.coordinator.stop();
  }

  /** Makes an event happen now, whatever its `at`. */
  stage(event: ScenarioEvent): void {
    const { environment, coordinator } = this;
    const now = this.clock.now();
    this.physics.settle();
    switch (event.kind) {
      case "addObstacle":
        environment.addObstacle(event.obstacle, now);
        if (event.obstacle.known !== false) coordinator.addObstacle(event.obstacle);
        break;
      case "addNoFlyZone":
        environment.addZone(event.zone, now);
        coordinator.addObstacle(event.zone, NO_FLY_ZONE);
        break;
      case "command": {
        const objection = coordinator.command(event.command);
        if (objection)
          this.refusals.push(`The command ${event.command.type} at ${event.at} s was refused. ${objection}`);
        break;
      }
      case "intruder":
        environment.addIntruder(event.intruder, now);
        break;
      case "wind":
        environment.addSquall(event.wind, now, event.duration);
        break;
      case "battery":
        Object.assign(this.vehicles[event.vehicle.index].body ?? {}, { battery: event.level });
        break;
      case "gpsOutage":
        Object.assign(this.vehicles[event.vehicle.index].navigator?.instruments ?? {}, {
          outageUntil: now + event.duration,
        });
        break;
      default: {
        const link = this.links[event.vehicle.index];
        link.downUntil = Math.max(link.downUntil, event.kind === "fail" ? Infinity : now + event.duration);
        if (event.kind === "fail") this.failed.add(event.vehicle.index);
      }
    }
  }
}
