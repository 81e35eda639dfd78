import { once } from "node:events";

/** Progress and logs go to standard error, which leaves standard output to results. */
export function say(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** Rewrites one line on a terminal, and adds a line every few seconds to a log. */
export class ProgressLine {
  private shownAt = -Infinity;

  show(text: string): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownAt < (isTTY ? 100 : 5000)) return;
    this.shownAt = performance.now();
    process.stderr.write(isTTY ? `\r\x1b[K${text}` : `${text}\n`);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}

/** Resolves on SIGINT or SIGTERM. If `refusal` is aborted first, its reason is thrown. */
export async function stopSignal(refusal?: AbortSignal): Promise<void> {
  const stops = ["SIGINT", "SIGTERM"].map((name) => once(process, name, { signal: refusal }));
  await Promise.race(stops).catch(() => refusal?.throwIfAborted());
}

/**
 * Makes a signal exit normally, which runs the handlers that remove partial files and stop NATS. Call it only once
 * there is something to clean up: from then on, a signal has to wait for a long computation to end.
 */
export function exitOnSignal(): void {
  process.once("SIGINT", () => process.exit(130));
  process.once("SIGTERM", () => process.exit(143));
  process.once("SIGHUP", () => process.exit(129));
}

/** Leaves out a line that is the same as the one before it. */
export function withoutRepeats(tell: (line: string) => void): (line: string) => void {
  let last = "";
  return (line) => {
    if (line !== last) tell(line);
    last = line;
  };
}
