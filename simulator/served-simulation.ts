import type { Launched, LaunchOptions } from "../server/service/live-flight.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import type { Clock } from "../shared/runtime/clock.ts";
import { PacedClock } from "./runtime/paced-clock.ts";
import { Simulation } from "./simulation.ts";

/** A simulation for a server to fly. An operator can inject events into it and change its speed. */
export function serveSimulation(
  { clockOffset, ...order }: LaunchOptions,
  { clock: real, ...link }: { bus: Bus; clock: Clock; fleet: string },
): Launched {
  const clock = new PacedClock(real, clockOffset);
  const simulation = new Simulation({ ...order, ...link, clock, mayLag: true });
  return {
    coordinator: simulation.coordinator,
    simulator: { clock, changes: simulation.environment.changes, stage: (event) => simulation.stage(event) },
    stop() {
      simulation.stop();
      clock.stop();
    },
  };
}
