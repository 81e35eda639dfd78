import { setTimeout as sleep } from "node:timers/promises";
import type { Scenario } from "../loader/scenario.ts";
import { InputError } from "../shared/input-error.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";
import { wallClock } from "../shared/runtime/wall-clock.ts";
import { FleetHost } from "../simulator/fleet-host.ts";
import type { AgentEvent } from "../vehicle-agent/agent.ts";
import { describeEvent } from "./agent-command.ts";
import { say, stopSignal } from "./terminal.ts";

interface HostFlags {
  ids?: string[];
  /** Which of how many hosts this is, from 1. */
  share?: [number, number];
  nats: string;
  natsKey?: string;
  natsCa?: string;
  fleet: string;
}

/** The most vehicles that are named for each kind of trouble. */
const MAX_NAMED = 5;

/** Imports the loader lazily, which saves memory in a host that is given no scenario. */
async function load(file: string): Promise<Scenario> {
  const { scenarioLoader } = await import("../missions/built-in.ts");
  return (await import("../loader/scenario-files.ts")).loadScenarioOrShow(scenarioLoader, file);
}

export async function hostCommand(file: string | undefined, flags: HostFlags): Promise<number> {
  const { nats, natsKey, natsCa, fleet, share: [place, hosts] = [1, 1] } = flags;
  const scenario = file === undefined ? undefined : await load(file);
  const listed = scenario?.vehicles.map(({ id }) => id);
  const fleetIds = flags.ids ?? listed;
  if (!fleetIds) throw new InputError("Give a scenario, or --ids, to say which vehicles to host.");
  const known = new Set(listed ?? fleetIds);
  const unknownId = fleetIds.find((id) => !known.has(id));
  if (unknownId !== undefined) throw new InputError(`${file} has no vehicle "${unknownId}". Check --ids against it.`);
  const ids = fleetIds.filter((_, i) => i % hosts === place - 1);
  if (ids.length === 0) throw new InputError(`${fleetIds.length} vehicles leave none for host ${place} of ${hosts}.`);

  const bus = await NatsBus.connect(nats, { keyFile: natsKey, caFile: natsCa, onNews: say });
  const refusal = new AbortController();
  const named = new Map<string, Set<string>>();
  let haveAllJoined = false;
  const onEvent = (id: string, event: AgentEvent): void => {
    if (event.kind === "joined") {
      if (!haveAllJoined && host.joinedCount === ids.length) say(`All ${ids.length} have reached a coordinator.`);
      haveAllJoined = host.joinedCount === ids.length;
      return;
    }
    const trouble = event.kind === "rejected" ? event.reason : event.kind;
    const some = named.get(trouble) ?? new Set();
    if (trouble === "unknown-vehicle" && host.joinedCount === 0)
      refusal.abort(new InputError(describeEvent(event, id).replace("--id ", "--ids ")));
    else if (some.size < MAX_NAMED && !some.has(id)) {
      named.set(trouble, some.add(id));
      say(describeEvent(event, id) + (some.size === MAX_NAMED ? " Any more like it are not named." : ""));
    }
  };
  const host = new FleetHost({ ids, scenario, fleet, bus, clock: wallClock, onEvent });
  say(`${ids.length} simulated vehicles wait for the coordinator of fleet "${fleet}".`);
  try {
    await stopSignal(refusal.signal);
    host.stop();
    await Promise.race([bus.flush(), sleep(1000, undefined, { ref: false })]);
    say(
      `${ids.length} vehicles stop. Messages sent: ${bus.connection.stats().outMsgs}. Malformed messages dropped: ${host.malformed}.`,
    );
    return 0;
  } finally {
    host.stop();
    await bus.close();
  }
}
