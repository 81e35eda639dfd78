import { spawn } from "node:child_process";
import { once } from "node:events";
import { InputError } from "../../shared/input-error.ts";

export interface LocalNatsServer {
  url: string;
  stop(): Promise<void>;
}

export interface LocalServerOptions {
  /** By default, any free port. */
  port?: number;
}

const START_TIMEOUT_MS = 15_000;

/** Starts a nats-server that listens on loopback alone, and ends with this process. */
export async function startNatsServer(
  binary: string,
  { port = -1 }: LocalServerOptions = {},
): Promise<LocalNatsServer> {
  const child = spawn(binary, ["--addr", "127.0.0.1", "--port", String(port)], { stdio: ["ignore", "ignore", "pipe"] });
  const kill = (): void => void child.kill();
  process.on("exit", kill);
  const closed = once(child, "close")
    .catch((error: Error) => error)
    .finally(() => process.off("exit", kill));

  let log = "";
  const listening = new Promise<string>((resolve) => {
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      log = (log + text).slice(-4000);
      const address = /client connections on (127\.0\.0\.1:\d+)\s/.exec(log)?.[1];
      if (address) resolve(address);
    });
  });
  const deadline = once(AbortSignal.timeout(START_TIMEOUT_MS), "abort");
  const outcome = await Promise.race([listening, closed, deadline]);
  if (typeof outcome !== "string") {
    kill();
    const why = outcome instanceof Error ? outcome.message : log.trim().split("\n").at(-1) || "it said nothing";
    throw new InputError(`${binary} did not start: ${why}. Check that it is a nats-server, or give --nats.`);
  }
  return {
    url: `nats://${outcome}`,
    async stop() {
      kill();
      await closed;
    },
  };
}
