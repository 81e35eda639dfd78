import mavlink, { type common as Common } from "node-mavlink";
import type { Clock } from "../../shared/runtime/clock.ts";
import { type MavlinkLink, OWN_COMPONENT } from "./link.ts";

const { CommandLong, MavResult } = mavlink.common;

/** A MAV_CMD, and those of its seven parameters that are not 0. */
export type Command = [id: number, ...parameters: number[]];

export interface Outcome {
  /** Why it was not accepted, if it was not. */
  refusal?: string;
  /** Set if an earlier copy may have been accepted, with its acknowledgement lost. */
  isInDoubt: boolean;
}

interface Pending {
  command: Command;
  done?(outcome: Outcome): void;
  copies: number;
  dueAt: number;
  refusal: string;
}

/** Seconds between retries of a command, and to wait after an IN_PROGRESS acknowledgement. */
const [RETRY_INTERVAL, IN_PROGRESS_WAIT] = [0.15, 1];
const MAX_COPIES = 20;

/**
 * MAVLink's command protocol. An acknowledgement names only the command id, so commands with one id are sent in turn.
 */
export class Commands {
  private queue: Pending[] = [];

  constructor(
    private readonly link: MavlinkLink,
    private readonly clock: Clock,
  ) {}

  send(command: Command, done?: Pending["done"]): void {
    this.queue.push({ command, done, copies: 0, dueAt: -Infinity, refusal: "got no answer" });
    this.update();
  }

  isPending(id: number): boolean {
    return this.firstOf(id) !== undefined;
  }

  /** Cancels all commands with another id, without calling their callbacks. */
  keepOnly(id: number): void {
    this.queue = this.queue.filter(({ command }) => command[0] === id);
  }

  update(): void {
    const now = this.clock.now();
    for (const pending of [...this.queue]) {
      const [command, ...given] = pending.command;
      if (now < pending.dueAt || this.firstOf(command) !== pending) continue;
      if (pending.copies === MAX_COPIES) {
        this.settle(pending, pending.refusal);
        continue;
      }
      pending.dueAt = now + RETRY_INTERVAL;
      const parameters = Object.fromEntries(given.map((value, i) => [`_param${i + 1}`, value]));
      this.link.send(CommandLong, { command, confirmation: pending.copies++, ...parameters });
    }
  }

  onAck({ command, result, targetSystem, targetComponent }: Common.CommandAck): void {
    const pending = this.firstOf(command);
    const isForUs =
      [0, this.link.target?.targetSystem].includes(targetSystem) && [0, OWN_COMPONENT].includes(targetComponent);
    if (!pending || pending.copies === 0 || !isForUs) return;
    const refusal = `was refused (${MavResult[result]?.toLowerCase().replaceAll("_", " ") ?? result})`;
    if (result === MavResult.IN_PROGRESS) pending.dueAt = this.clock.now() + IN_PROGRESS_WAIT;
    else if (result === MavResult.TEMPORARILY_REJECTED) pending.refusal = refusal;
    else this.settle(pending, result === MavResult.ACCEPTED ? undefined : refusal);
  }

  private firstOf(id: number): Pending | undefined {
    return this.queue.find(({ command }) => command[0] === id);
  }

  private settle(pending: Pending, refusal: string | undefined): void {
    this.queue = this.queue.filter((other) => other !== pending);
    pending.done?.({ refusal, isInDoubt: pending.copies > 1 });
  }
}
