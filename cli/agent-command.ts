import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../shared/input-error.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";
import { wallClock } from "../shared/runtime/wall-clock.ts";
import { Stepper } from "../simulator/physics/stepper.ts";
import { SimulatedVehicle } from "../simulator/simulated-vehicle.ts";
import type { AgentEvent } from "../vehicle-agent/agent.ts";
import { say, stopSignal } from "./terminal.ts";

export interface AgentFlags {
  id: string;
  nats: string;
  natsKey?: string;
  natsCa?: string;
  wait?: boolean;
  fleet: string;
}

const RETRY_MS = 500;

function describe(event: AgentEvent, id: string): string {
  if (event.kind === "joined") return `${id} has reached a coordinator.`;
  if (event.kind === "clock-off")
    return `${id} will not join yet: its clock is off, and cannot be set to within clockError, as the link is too slow or the vehicle is flying. Synchronise it, or raise clockError.`;
  if (event.kind === "motors-stopped")
    return `${id} has stopped its motors. To fly it again, resume it and restart its agent.`;
  return {
    "unknown-vehicle": `The coordinator's scenario has no vehicle "${id}". Check --id against its vehicles.`,
    "id-in-use": `Another agent is flying as "${id}". This one waits until that one falls silent.`,
    "out-of-place": `${id} is not where the coordinator last had it, so it may be another vehicle. It is not admitted.`,
    "unknown-show": `${id} flies a show that the coordinator's scenario does not have. It joins when that is over.`,
  }[event.reason];
}

export async function agentCommand({ id, nats, natsKey, natsCa, wait, fleet }: AgentFlags): Promise<number> {
  let lastLine = "";
  const sayOnce = (line: string): void => {
    if (line !== lastLine) say(line);
    lastLine = line;
  };
  const reach = (): Promise<NatsBus | undefined> =>
    NatsBus.connect(nats, { keyFile: natsKey, caFile: natsCa, onNews: sayOnce }).catch((error: Error) => {
      if (!wait || !error.message.startsWith("Cannot reach")) throw error;
      sayOnce(`${error.message} It is tried again until it answers.`);
      return sleep(RETRY_MS, undefined);
    });
  let reached = await reach();
  while (!reached) reached = await reach();
  const bus = reached;
  say(`${id} flies a simulated autopilot, and waits for the coordinator of fleet "${fleet}".`);
  const stepper = new Stepper(wallClock, wallClock.now(), (from, to) => vehicle.step(from, to, [0, 0, 0]));
  let refuse: (error: Error) => void;
  const refused = new Promise<never>((_, reject) => {
    refuse = reject;
  });
  const onEvent = (event: AgentEvent): void => {
    const line = describe(event, id);
    // An agent that is already flying keeps its vehicle up, whatever a new coordinator thinks of it.
    if (event.kind === "rejected" && event.reason === "unknown-vehicle" && !vehicle.body) refuse(new InputError(line));
    else sayOnce(line);
  };
  const vehicle: SimulatedVehicle = new SimulatedVehicle({ id, fleet, bus, clock: wallClock, onEvent }, stepper);
  try {
    await Promise.race([stopSignal(), refused]);
    say(`${id} stops. Malformed messages dropped: ${vehicle.agent.malformed}.`);
    return 0;
  } finally {
    vehicle.agent.stop();
    stepper.stop();
    await bus.close();
  }
}
