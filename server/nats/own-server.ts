import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import {
  existsSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join, relative } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { writeWhole } from "../../io/output/output-file.ts";
import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { wallClock } from "../../shared/runtime/wall-clock.ts";
import { DataDisk } from "./data-disk.ts";

export interface OwnServerOptions {
  binary: string;
  /** The data directory, which must exist. */
  folder: string;
  port?: number;
  /** A NATS configuration file. Its `listen` line then sets the address. */
  config?: string;
  /** Whether NATS runs on if this process crashes or is interrupted, as it must if a standby may be using it. */
  isDetached?: boolean;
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
const LOG_FILE = "nats-server.log";
const LOCK_FILE = "nats-restart.lock";
const CONFIG_FILE = "nats-limits.conf";
const WATCH_INTERVAL_MS = 500;
/** How long NATS is given to exit before it is killed: at a clean stop, and when it is stuck and vehicles wait for it. */
const [STOP_MS, RESTART_MS] = [5000, 500];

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

/** Returns whether there is such a process. */
function signal(pid: number, kind: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, kind);
  } catch {
    return false;
  }
}

/**
 * Runs `action`, unless another `serve` on this directory is restarting NATS. The lock is a link to a process id, which
 * is made in one step and needs no room. Where it cannot be made, NATS is restarted all the same.
 */
async function unlessLocked(lock: string, action: () => Promise<void>): Promise<void> {
  try {
    symlinkSync(String(process.pid), lock);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") {
      const holder = Number(readlinkSync(lock));
      if (holder !== process.pid && signal(holder, 0)) return;
      rmSync(lock, { force: true });
      return unlessLocked(lock, action);
    }
  }
  await action().finally(() => rmSync(lock, { force: true }));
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
  readonly disk: DataDisk;
  private child?: ChildProcess;
  /** Restarts take turns, so that two servers are never started on one directory. */
  private turn: Promise<unknown> = Promise.resolve();
  private isStopping = false;
  private watching?: Promise<void>;
  private readonly kill = (): void => void this.child?.kill();

  private constructor(
    private readonly options: OwnServerOptions,
    private readonly at: ServerAddress,
  ) {
    this.disk = new DataDisk(options.folder, options.onNews);
  }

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
      server.disk.spendIfShort();
      if (!isDeepStrictEqual(known, server.at)) writeWhole(file, encodeDocument(server.at));
      await server.spawn();
      server.isFresh = true;
    }
    if (!options.isDetached) process.on("exit", server.kill);
    server.watching = server.watch();
    return server;
  }

  get url(): string {
    return `nats://${this.at.host}:${this.at.port}`;
  }

  async stop(): Promise<void> {
    await this.stopWatching();
    await this.end(STOP_MS);
    process.off("exit", this.kill);
  }

  /** Lets NATS outlive this process. Returns the file that holds its process id. */
  async leaveRunning(): Promise<string> {
    await this.stopWatching();
    process.off("exit", this.kill);
    this.child?.unref();
    return this.pathOf(PID_FILE);
  }

  restart(): Promise<void> {
    return this.inTurn(async () => {
      if (!(await this.end(RESTART_MS))) throw new InputError("NATS does not stop. End it, and it is started again.");
      await this.spawn();
    });
  }

  private async stopWatching(): Promise<void> {
    this.isStopping = true;
    await this.watching;
    await this.turn;
  }

  private inTurn(action: () => Promise<void>): Promise<void> {
    const done = this.turn.then(() => unlessLocked(this.pathOf(LOCK_FILE), action));
    this.turn = done.catch(() => undefined);
    return done;
  }

  /** Returns whether the server has gone. One that hangs on its disk ignores a polite signal. */
  private async end(graceMs: number): Promise<boolean> {
    const isChild = this.hasLiveChild;
    const name = isChild ? undefined : await nameAt(this.at);
    // Process ids are reused, so the PID file is trusted only while the server still answers with its name.
    const pid = isChild
      ? this.child?.pid
      : name === this.at.name && Number(readFileSync(this.pathOf(PID_FILE), "utf8"));
    if (!pid) return name === REFUSED;
    const isAlive = (): boolean => (isChild ? this.hasLiveChild : signal(pid, 0));
    for (const kind of ["SIGTERM", "SIGKILL"] as const) {
      if (isAlive()) signal(pid, kind);
      for (let waited = 0; waited < graceMs && isAlive(); waited += 25) await sleep(25);
    }
    // A dead process keeps its id until its parent asks after it.
    return !isAlive() || (await nameAt(this.at)) === REFUSED;
  }

  private get hasLiveChild(): boolean {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }

  private pathOf(name: string): string {
    return join(this.options.folder, name);
  }

  private async watch(): Promise<void> {
    const isGone = async (): Promise<boolean> =>
      !this.isStopping && !this.hasLiveChild && (await nameAt(this.at)) === REFUSED;
    while (!this.isStopping) {
      await sleep(WATCH_INTERVAL_MS);
      if (!(await isGone())) continue;
      await this.inTurn(async () => {
        if (!(await isGone())) return;
        this.options.onNews("The NATS server has stopped. It is started again.");
        this.disk.spendIfShort();
        if (this.disk.hasRoomToStart) return this.spawn();
        this.options.onNews("The disk is full, so NATS carries the vehicles' messages and stores nothing.");
        await this.spawnWithoutStore();
      }).catch((error) => this.options.onNews(messageOf(error)));
    }
  }

  /**
   * Left to itself, NATS limits JetStream to a share of the room that is free at each start, which may be less than it
   * holds already. So the limit is the whole disk, and `serve` keeps room on that.
   */
  private writeConfig(): string {
    const { folder, config } = this.options;
    const home = realpathSync(folder);
    const hasOwnLimit = config && /^[^#\n]*\bmax_file/m.test(readFileSync(config, "utf8"));
    const lines = [
      "# Written by volery serve at each start.",
      // NATS reads this spelling too, so a `jetstream` block in the included file adds to this one.
      !hasOwnLimit && `JetStream { max_file_store: ${this.disk.room.size} }`,
      config && `include "${relative(home, realpathSync(config))}"`,
    ];
    const [file, text] = [join(home, CONFIG_FILE), `${lines.filter(Boolean).join("\n")}\n`];
    if (!existsSync(file) || readFileSync(file, "utf8") !== text) writeWhole(file, text);
    return file;
  }

  private async spawn(): Promise<void> {
    const { folder } = this.options;
    this.disk.spendIfShort();
    if (!this.disk.hasRoomToStart)
      throw new InputError(`The disk of ${folder} is full, and NATS could lose the store if it started. Make room.`);
    const files = ["--log", this.pathOf(LOG_FILE), "--pid", this.pathOf(PID_FILE)];
    await this.launch(["--config", this.writeConfig(), "--jetstream", "--store_dir", folder, ...files]);
  }

  private async spawnWithoutStore(): Promise<void> {
    const { config } = this.options;
    await this.launch(config ? ["--config", config] : []);
    // Writing over the old id takes no room.
    writeFileSync(this.pathOf(PID_FILE), String(this.child?.pid).padEnd(10), { flag: "r+" });
  }

  private async launch(more: string[]): Promise<void> {
    const { binary, config, isDetached } = this.options;
    const { name, host, port } = this.at;
    const log = this.pathOf(LOG_FILE);
    const args = [...(config ? [] : ["--addr", host]), "--port", String(port), "--name", name, ...more];
    // With no pipe to this process, NATS keeps serving the agents if this process is killed.
    const child = spawn(binary, args, { stdio: "ignore", detached: isDetached });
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
