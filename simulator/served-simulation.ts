import type { StoredAccount } from "../server/fleet/stored-account.ts";
import type { Launched, LaunchOptions } from "../server/service/live-flight.ts";
import type { Bus } from "../shared/runtime/bus.ts";
import type { Clock } from "../shared/runtime/clock.ts";
import { PacedClock } from "./runtime/paced-clock.ts";
import { Simulation } from "./simulation.ts";

type Backing = NonNullable<LaunchOptions["backing"]>;

/** The store cannot say which of its grants a vehicle took. A simulated one comes back on the latest that has begun. */
function latestOf(account: StoredAccount, now: number): StoredAccount {
  const begun = account.filter((held) => !("flight" in held) || held.flight.times[0] <= now);
  return begun.length > 0 ? [begun.reduce((a, b) => (b.number >= a.number ? b : a))] : account;
}

function resumed(backing: Backing, now: number): Backing {
  const accounts = new Map([...(backing.accounts ?? [])].map(([id, account]) => [id, latestOf(account, now)]));
  return { ...backing, accounts };
}

/** A simulation for a server to fly. An operator can inject events into it and change its speed. */
export function serveSimulation(
  { clockOffset, backing, ...order }: LaunchOptions,
  { clock: real, ...link }: { bus: Bus; clock: Clock; fleet: string },
): Launched {
  const clock = new PacedClock(real, clockOffset);
  const simulation = new Simulation({
    ...order,
    ...link,
    backing: backing && resumed(backing, clock.now()),
    clock,
    mayLag: true,
  });
  return {
    coordinator: simulation.coordinator,
    simulator: { clock, changes: simulation.environment.changes, stage: (event) => simulation.stage(event) },
    stop() {
      simulation.stop();
      clock.stop();
    },
  };
}
