import { Coordinator } from "../server/coordinator.ts";
import type { Scenario, ScenarioEvent } from "../server/scenario/scenario.ts";
import type { World } from "../server/world/world.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import type { Cancel, Clock } from "../shared/runtime/clock.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import { PHYSICS_STEP } from "./physics/body.ts";
import { Stepper } from "./physics/stepper.ts";
import { windField } from "./physics/wind.ts";
import { RadioLink } from "./runtime/radio-link.ts";
import { SimulatedVehicle } from "./simulated-vehicle.ts";

/** Seconds before time 0 in which the agents join, over a perfect link. */
export const SET_UP_TIME = 1;

export interface SimulationOptions {
  scenario: Scenario;
  clock: Clock;
  /** The coordinator's connection, and the vehicles'. They may be one. */
  bus: Bus;
  vehicleBus?: Bus;
  fleet?: string;
  /** Called after each physics step from time 0 on, with the time in the scenario. */
  onStep?(time: number): void;
}

/** A coordinator and a simulated fleet, with the scenario's wind, link and events. */
export class Simulation {
  readonly coordinator: Coordinator;
  readonly vehicles: SimulatedVehicle[];
  /** The vehicles that the scenario has made fail so far, by their place in its list. */
  readonly failed = new Set<number>();
  readonly stepper: Stepper;
  /** The world as it really is. */
  world: World;
  private readonly links: RadioLink[];
  private readonly timers: Cancel[];

  constructor({ scenario, clock, bus, vehicleBus = bus, fleet, onStep }: SimulationOptions) {
    const startsAt = clock.now() + SET_UP_TIME;
    const field = windField(scenario.wind, seededRandom(scenario.seed, "wind"));
    const windAt = (time: number): Vec3 => field(time - startsAt);
    this.world = scenario.world;
    this.coordinator = new Coordinator({ scenario, bus, clock, fleet, startsAt });
    this.stepper = new Stepper(clock, startsAt, (from, to) => {
      const wind = windAt(from);
      for (const vehicle of this.vehicles) vehicle.step(from, to, wind);
      if (this.stepper.count >= 0) onStep?.(this.stepper.count * PHYSICS_STEP);
    });
    this.links = scenario.vehicles.map(
      ({ id }) => new RadioLink(vehicleBus, clock, seededRandom(scenario.seed, `link ${id}`)),
    );
    this.vehicles = scenario.vehicles.map(
      ({ id }, i) => new SimulatedVehicle({ id, fleet, bus: this.links[i], clock }, this.stepper, windAt),
    );

    const degradeLinks = (): void => {
      for (const link of this.links) link.quality = scenario.link;
    };
    const events = scenario.events.filter(({ at }) => at <= scenario.timeLimit);
    this.timers = [
      clock.after(startsAt - clock.now(), degradeLinks),
      ...events.map((event) => clock.after(startsAt + event.at - clock.now(), () => this.stage(event, clock.now()))),
    ];
  }

  /** Messages that the coordinator and the agents dropped as malformed. */
  get malformed(): number {
    return this.vehicles.reduce((count, { agent }) => count + agent.malformed, this.coordinator.malformed);
  }

  /** Whether nothing more will happen: the mission is over, stragglers are in, and failed vehicles are down. */
  get isOver(): boolean {
    const { phase, vehicles } = this.coordinator.state;
    if (phase === "waiting" || phase === "running") return false;
    return vehicles.every(({ status, goal }, index) => {
      if (!this.failed.has(index)) return !goal || status === "arrived" || status === "stuck";
      return (this.vehicles[index].agent.trajectoryAt(Infinity)?.end ?? -Infinity) < this.stepper.time;
    });
  }

  stop(): void {
    for (const cancel of this.timers) cancel();
    for (const { agent } of this.vehicles) agent.stop();
    this.stepper.stop();
    this.coordinator.stop();
  }

  private stage(event: ScenarioEvent, now: number): void {
    if (event.kind === "addObstacle") {
      this.world = this.world.withObstacles([event.obstacle]);
      this.coordinator.addObstacle(event.obstacle);
      return;
    }
    const link = this.links[event.vehicle.index];
    link.downUntil = Math.max(link.downUntil, event.kind === "fail" ? Infinity : now + event.duration);
    if (event.kind === "fail") this.failed.add(event.vehicle.index);
  }
}
