// The processes of one flight. Flights run side by side, so each ends its own.
import { spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Kills a process once its own input closes, as that does however the test runner dies. */
const WATCHDOG = 'trap "" INT TERM HUP; read _; kill -KILL "$0"';

/** Unix seconds, on the clock that Volery's processes use. */
export const now = () => (performance.timeOrigin + performance.now()) / 1000;

export const pause = (seconds) => sleep(1000 * seconds);

/** Gives what the probe found, or undefined if it found nothing in time. */
export async function within(seconds, probe, interval = 0.1) {
  for (const deadline = now() + seconds; now() < deadline; await pause(interval)) {
    const value = await probe();
    if (value) return value;
  }
  return undefined;
}

export async function until(what, seconds, probe, interval = 0.1) {
  const value = await within(seconds, probe, interval);
  if (!value) throw new Error(`Waited ${seconds} s in vain for ${what}.`);
  return value;
}

export class Processes {
  all = [];

  /** Each line of its `log` begins with the Unix time at which it came. */
  start(name, program, args, options = {}) {
    const child = spawn(program, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
    const running = { name, child, log: "", exit: undefined };
    const watchdog =
      child.pid && spawn("sh", ["-c", WATCHDOG, `${child.pid}`], { stdio: ["pipe", "ignore", "ignore"] });
    const note = (text) => {
      for (const part of text.split(/(?<=\n)/))
        running.log += running.log === "" || running.log.endsWith("\n") ? `${now().toFixed(2)} ${part}` : part;
    };
    for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", note);
    child.on("error", (error) => note(`${error.message}\n`));
    child.on("exit", (code, signal) => {
      watchdog.kill("SIGKILL");
      running.exit = { code, signal, time: now() };
    });
    running.closed = new Promise((resolve) => child.on("close", resolve));
    this.all.push(running);
    return running;
  }

  volery(name, args) {
    return this.start(name, process.execPath, [MAIN, ...args]);
  }

  async endAll() {
    for (const { child } of this.all) child.kill("SIGKILL");
    await Promise.all(this.all.map(({ closed }) => closed));
  }
}
