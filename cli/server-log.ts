import { type Logger, pino, stdTimeFunctions } from "pino";
import type { Coordinator } from "../server/coordinator.ts";
import { say } from "./terminal.ts";

/** The same records either way: as lines of JSON, or their messages alone. Both go to standard error. */
export function serverLog(format: "text" | "json"): Logger {
  const options = {
    base: undefined,
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  // Names come from users, and must not be able to forge a line.
  const write = (line: string): void =>
    say(format === "json" ? line.trimEnd() : JSON.parse(line).msg.replace(/\p{Cc}/gu, " "));
  return pino(options, { write });
}

export function narrate(coordinator: Coordinator, log: Logger): void {
  coordinator.subscribe((event) => {
    const { steps, decisions } = coordinator.state;
    if (event.kind === "phase") log.info({ phase: event.phase }, `The mission is ${event.phase}.`);
    else if (event.kind === "step-started") log.info({ step: steps.length }, `Step ${steps.length}: ${event.step}.`);
    else if ("text" in event || event.kind === "contact") {
      const { kind, vehicle, text } = decisions[decisions.length - 1];
      log[event.kind === "failure" ? "error" : event.kind === "decision" ? "info" : "warn"](
        { event: event.kind, kind, vehicle },
        text,
      );
    }
  });
}
