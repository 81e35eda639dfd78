import type { Scenario } from "../loader/scenario.ts";
import { Environment } from "../report/measuring/environment.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import { type Clock, repeat } from "../shared/runtime/clock.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import type { AgentEvent } from "../vehicle-agent/agent.ts";
import { FleetPhysics } from "./physics/fleet-physics.ts";
import { PacedClock } from "./runtime/paced-clock.ts";
import { RadioLink } from "./runtime/radio-link.ts";

interface HostOptions {
  ids: string[];
  /** Gives the wind, the link, and what sensors can find. Without it, the air is still and empty. */
  scenario?: Scenario;
  fleet: string;
  bus: Bus;
  clock: Clock;
  onEvent(id: string, event: AgentEvent): void;
}

/** Agents are started a few at a time, so that they neither join nor report all at once. */
const START_INTERVAL = 0.023;
const [STARTED_AT_ONCE, MAX_JOINING] = [20, 200];
/** Timers this many seconds apart are run together, so that their messages leave in one write. */
const GRAIN = 0.01;
const STILL_AIR: Vec3 = [0, 0, 0];

/** Many simulated vehicles in one process, for a coordinator that is elsewhere. */
export class FleetHost {
  private readonly joined = new Set<string>();
  private readonly clock: PacedClock;
  private readonly physics: FleetPhysics;
  private readonly outdoors?: Environment;
  private readonly listed: Map<string, Scenario["vehicles"][0]>;

  constructor(private readonly options: HostOptions) {
    const { ids, scenario } = options;
    const clock = new PacedClock(options.clock, 0, GRAIN);
    // Wind depends on absolute clock time, so that hosts that start at different times see the same wind.
    const outdoors = scenario && new Environment(scenario, 0);
    const windAt = (time: number): Vec3 | undefined =>
      scenario?.wind.scale ? undefined : (outdoors?.windAt(time) ?? STILL_AIR);
    this.clock = clock;
    this.outdoors = outdoors;
    this.listed = new Map(scenario?.vehicles.map((vehicle) => [vehicle.id, vehicle]));
    this.physics = new FleetPhysics({ clock, origin: clock.now(), windAt, mayLag: true });
    const stopStarting = repeat(clock, START_INTERVAL, () => {
      const started = this.physics.vehicles.length;
      // Some agents may never join, and must not stop the rest from starting.
      const count = started - this.joined.size < MAX_JOINING ? STARTED_AT_ONCE : 1;
      for (const id of ids.slice(started, started + count)) this.start(id);
      if (this.physics.vehicles.length === ids.length) stopStarting();
    });
  }

  /** How many have reached a coordinator. */
  get joinedCount(): number {
    return this.joined.size;
  }

  get malformed(): number {
    return this.physics.vehicles.reduce((count, { agent }) => count + agent.malformed, 0);
  }

  stop(): void {
    this.physics.stop();
    this.clock.stop();
  }

  private start(id: string): void {
    const { scenario, fleet } = this.options;
    const { clock, outdoors } = this;
    const seed = scenario?.seed ?? 0;
    const bus = new RadioLink(this.options.bus, clock, seededRandom(seed, `link ${id}`));
    bus.quality = scenario?.link ?? bus.quality;
    const onEvent = (event: AgentEvent): void => {
      if (event.kind === "joined") this.joined.add(id);
      this.options.onEvent(id, event);
    };
    const { yaw, battery } = this.listed.get(id) ?? {};
    this.physics.add(
      { id, fleet, bus, clock, random: seededRandom(seed, `vehicle ${id}`), onEvent },
      { outdoors, yaw, battery },
    );
  }
}
