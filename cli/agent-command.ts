import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../shared/input-error.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";
import { wallClock } from "../shared/runtime/wall-clock.ts";
import type { Agent, AgentEvent, AgentOptions } from "../vehicle-agent/agent.ts";
import { type Endpoint, parseEndpoint } from "../vehicle-agent/mavlink/endpoint.ts";
import { say, stopSignal, withoutRepeats } from "./terminal.ts";

interface AgentFlags {
  id: string;
  nats: string;
  natsKey?: string;
  natsCa?: string;
  wait?: boolean;
  fleet: string;
  mavlink?: string;
  mavlinkSystem?: number;
}

type Options = Omit<AgentOptions, "connect">;

interface RunningVehicle {
  agent: Agent;
  hasJoined(): boolean;
  /** Resolves once the vehicle can be left alone. */
  windDown(): Promise<void>;
  stop(): void;
}

const [RETRY_MS, POLL_MS] = [500, 50];

export function describeEvent(event: AgentEvent, id: string): string {
  if (event.kind === "joined") return `${id} has reached a coordinator.`;
  if (event.kind === "clock-off")
    return `${id} will not join yet: its clock is off, and cannot be set to within clockError, as the link is too slow or the vehicle is flying. Synchronise it, or raise clockError.`;
  if (event.kind === "motors-stopped")
    return `${id} has stopped its motors. To fly it again, resume it and restart its agent.`;
  if (event.kind === "failsafe") return `${id} acts by its own failsafe, because ${event.reason}.`;
  return {
    "unknown-vehicle": `The coordinator's scenario has no vehicle "${id}". Check --id against its vehicles.`,
    "id-in-use": `Another agent is flying as "${id}". This one waits until that one falls silent.`,
    "out-of-place": `${id} is not where the coordinator last had it, so it may be another vehicle. It is not admitted.`,
    "unknown-show": `${id} flies a show that the coordinator's scenario does not have. It joins when that is over.`,
  }[event.reason];
}

async function startSimulated(options: Options): Promise<RunningVehicle> {
  const { Stepper } = await import("../simulator/physics/stepper.ts");
  const { SimulatedVehicle } = await import("../simulator/physics/simulated-vehicle.ts");
  say(`${options.id} flies a simulated autopilot, and waits for the coordinator of fleet "${options.fleet}".`);
  const stepper = new Stepper(wallClock, wallClock.now(), (from, to) => vehicle.step(from, to, [0, 0, 0]));
  const vehicle = new SimulatedVehicle(options, stepper);
  const stop = (): void => {
    vehicle.agent.stop();
    stepper.stop();
  };
  const windDown = async (): Promise<void> => {
    vehicle.agent.windDown();
    while (vehicle.body?.kind === "multirotor" && !vehicle.agent.isAtRest)
      await sleep(POLL_MS, undefined, { ref: false });
  };
  return { agent: vehicle.agent, hasJoined: () => vehicle.body !== undefined, windDown, stop };
}

async function startReal(
  options: Options,
  endpoint: Endpoint,
  system: number | undefined,
  onNews: (line: string) => void,
): Promise<RunningVehicle> {
  const { openChannel } = await import("../vehicle-agent/mavlink/channel.ts");
  const { MavlinkVehicle } = await import("../vehicle-agent/mavlink/mavlink-vehicle.ts");
  const vehicle = new MavlinkVehicle({
    ...options,
    channel: await openChannel(endpoint, wallClock, onNews),
    system,
    onNews,
  });
  const stop = (): void => {
    const { status, tuning } = vehicle.autopilot ?? {};
    if (status?.armed) say(`${options.id} is still armed, and is left to its autopilot. Start an agent to land it.`);
    if (tuning?.changes.length) say(`${options.id} keeps these parameters: ${tuning.changes.join(", ")}.`);
    vehicle.stop();
  };
  const windDown = (): Promise<void> => new Promise((done) => vehicle.windDown(done));
  return { agent: vehicle.agent, hasJoined: () => vehicle.autopilot !== undefined, windDown, stop };
}

export async function agentCommand(flags: AgentFlags): Promise<number> {
  const { id, nats, natsKey, natsCa, wait, fleet, mavlink, mavlinkSystem } = flags;
  const endpoint = mavlink === undefined ? undefined : parseEndpoint(mavlink);
  if (mavlinkSystem !== undefined && !endpoint) throw new InputError("--mavlink-system only goes with --mavlink.");
  const sayOnce = withoutRepeats(say);
  const reach = (): Promise<NatsBus | undefined> =>
    NatsBus.connect(nats, { keyFile: natsKey, caFile: natsCa, onNews: sayOnce }).catch((error: Error) => {
      if (!wait || !error.message.startsWith("Cannot reach")) throw error;
      sayOnce(`${error.message} It is tried again until it answers.`);
      return sleep(RETRY_MS, undefined);
    });
  let bus = await reach();
  while (!bus) bus = await reach();
  const refusal = new AbortController();
  let vehicle: RunningVehicle | undefined;
  const onEvent = (event: AgentEvent): void => {
    const line = describeEvent(event, id);
    // An agent that is already flying keeps its vehicle up, whatever a new coordinator thinks of it.
    if (event.kind === "rejected" && event.reason === "unknown-vehicle" && !vehicle?.hasJoined())
      refusal.abort(new InputError(line));
    else sayOnce(line);
  };
  try {
    const options = { id, fleet, bus, clock: wallClock, onEvent };
    vehicle = await (endpoint ? startReal(options, endpoint, mavlinkSystem, sayOnce) : startSimulated(options));
    await stopSignal(refusal.signal);
    if (!vehicle.agent.isAtRest) say(`${id} first brings its vehicle to a stop. A second signal ends it at once.`);
    await Promise.race([vehicle.windDown(), stopSignal()]);
    say(`${id} stops. Malformed messages dropped: ${vehicle.agent.malformed}.`);
    return 0;
  } finally {
    vehicle?.stop();
    await bus.close();
  }
}
