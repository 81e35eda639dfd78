import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync, statSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { writeWhole } from "../../io/output/output-file.ts";
import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { wallClock } from "../../shared/runtime/wall-clock.ts";

export interface OwnServerOptions {
  binary: string;
  /** The data directory, which must exist. */
  folder: string;
  port?: number;
  /** A NATS configuration file. Its `listen` line then sets the address. */
  config?: string;
  onNews(text: string): void;
}

/** Stored in the data directory, so that NATS comes back on the same port after a restart and agents reconnect. */
interface ServerAddress {
  name: string;
  host: string;
  port: number;
}

const START_TIMEOUT_MS = 60_000;
/** For this long after it wrote its PID file, a server that does not listen yet is taken to be starting. */
const START_GRACE_SECONDS = 5;
const PID_FILE = "nats-server.pid";
const WATCH_INTERVAL_MS = 500;

const REFUSED = Symbol("nothing listens");

/** The `server_name` in the INFO line of the NATS server at an address. Undefined if what listens there sends none. */
async function nameAt({ host, port }: ServerAddress): Promise<string | typeof REFUSED | undefined> {
  const socket = connect({ host, port, signal: AbortSignal.timeout(3000) });
  const [greeting] = await Promise.race([once(socket, "data"), once(socket, "close")]).catch((error) => [error.code]);
  socket.on("error", () => undefined).destroy();
  return greeting === "ECONNREFUSED" ? REFUSED : /"server_name":"([^"]*)"/.exec(String(greeting))?.[1];
}

/** Whether the server recorded in the data directory is running. Waits for one that is still loading its store. */
async function isRunning(at: ServerAddress, folder: string): Promise<boolean> {
  const mayBeStarting = (): boolean => {
    try {
      const file = join(folder, PID_FILE);
      return (
        wallClock.now() - statSync(file).mtimeMs / 1000 < START_GRACE_SECONDS &&
        process.kill(Number(readFileSync(file, "utf8")), 0)
      );
    } catch {
      return false;
    }
  };
  while ((await nameAt(at)) === REFUSED && mayBeStarting()) await sleep(100);
  return (await nameAt(at)) === at.name;
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

/** A nats-server with JetStream under a data directory. It is restarted if it dies, and reused if a crashed `serve` left it running. */
export class OwnServer {
  /** True if this process started the server, and false if it was running already. */
  isFresh = false;
  private child?: ChildProcess;
  private isStopping = false;
  private watching?: Promise<void>;
  private readonly kill = (): void => void this.child?.kill();

  private constructor(
    private readonly options: OwnServerOptions,
    private readonly at: ServerAddress,
  ) {}

  static async start(options: OwnServerOptions): Promise<OwnServer> {
    const file = join(options.folder, "nats.json");
    const known = existsSync(file) ? decodeDocument<ServerAddress>(readFileSync(file)) : undefined;
    // Two servers on one directory would ruin it, so one that still runs is used, wherever it listens.
    const isThere = known !== undefined && (await isRunning(known, options.folder));
    const [, listed = "127.0.0.1", listedPort] =
      /^listen: "(.+):(\d+)"/m.exec(options.config ? readFileSync(options.config, "utf8") : "") ?? [];
    const host = ["0.0.0.0", "[::]"].includes(listed) ? "127.0.0.1" : listed;
    const port = options.port ?? (Number(listedPort) || known?.port) ?? (await freePort());
    const server = new OwnServer(
      options,
      isThere ? known : { name: known?.name ?? `volery-${randomUUID()}`, host, port },
    );
    if (!isThere) {
      writeWhole(file, encodeDocument(server.at));
      await server.spawn();
      server.isFresh = true;
    }
    process.on("exit", server.kill);
    server.watching = server.watch();
    return server;
  }

  get url(): string {
    return `nats://${this.at.host}:${this.at.port}`;
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    await this.watching;
    // Process ids are reused, so the PID file is trusted only while the server still answers with its name.
    if ((await nameAt(this.at)) === this.at.name) process.kill(Number(readFileSync(this.pathOf(PID_FILE), "utf8")));
    if (this.child && this.hasLiveChild)
      await Promise.race([once(this.child, "exit"), sleep(5000, undefined, { ref: false })]);
    for (let waited = 0; waited < 50 && (await nameAt(this.at)) === this.at.name; waited++) await sleep(100);
    process.off("exit", this.kill);
  }

  private get hasLiveChild(): boolean {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }

  private pathOf(name: string): string {
    return join(this.options.folder, name);
  }

  private async watch(): Promise<void> {
    while (!this.isStopping) {
      await sleep(WATCH_INTERVAL_MS);
      if (this.isStopping || this.hasLiveChild || (await nameAt(this.at)) !== REFUSED) continue;
      this.options.onNews("The NATS server has stopped. It is started again.");
      await this.spawn().catch((error) => this.options.onNews(messageOf(error)));
    }
  }

  private async spawn(): Promise<void> {
    const { binary, folder, config } = this.options;
    const { name, host, port } = this.at;
    const log = this.pathOf("nats-server.log");
    const place = config ? ["--config", config] : ["--addr", host];
    const args = [
      ...place,
      "--port",
      String(port),
      "--name",
      name,
      "--jetstream",
      "--store_dir",
      folder,
      "--log",
      log,
      "--pid",
      this.pathOf(PID_FILE),
    ];
    // With no pipe to this process, NATS keeps serving the agents if this process is killed.
    const child = spawn(binary, args, { stdio: "ignore" });
    this.child = child;
    let failure: string | undefined;
    child.on("error", (error) => {
      failure = error.message;
    });
    child.on("exit", () => {
      failure ??= existsSync(log) ? readFileSync(log, "utf8").trim().split("\n").at(-1) : "it said nothing";
    });
    for (let waited = 0; waited < START_TIMEOUT_MS && !failure; waited += 25) {
      if ((await nameAt(this.at)) === name) return;
      await sleep(25);
    }
    child.kill();
    throw new InputError(
      `${binary} did not start: ${failure ?? "it does not answer"}. Check that it is a nats-server and that port ${port} is free, or give --nats-port or --nats.`,
    );
  }
}
