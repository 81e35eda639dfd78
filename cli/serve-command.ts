import { join } from "node:path";
import { createSecureContext } from "node:tls";
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { readSmallFile } from "../io/input/text-file.ts";
import { packageFile } from "../io/own-files.ts";
import { bundlingReader } from "../loader/scenario-files.ts";
import { scenarioLoader } from "../missions/built-in.ts";
import { httpApi } from "../server/api/http-api.ts";
import { Coordinator } from "../server/coordinator.ts";
import { Jobs } from "../server/service/jobs.ts";
import { Library } from "../server/service/library.ts";
import { Service, type ServiceOptions } from "../server/service/service.ts";
import { InputError, messageOf } from "../shared/input-error.ts";
import { wallClock } from "../shared/runtime/wall-clock.ts";
import { MemoryBus } from "../simulator/runtime/memory-bus.ts";
import { serveSimulation } from "../simulator/served-simulation.ts";
import { type BackingFlags, openBacking, ownToken } from "./serve-backing.ts";
import { narrate, serverLog } from "./server-log.ts";
import { say, stopSignal } from "./terminal.ts";

interface ServeFlags extends BackingFlags {
  simulate?: boolean;
  demo?: boolean;
  manual?: boolean;
  host: string;
  port: number;
  token?: string;
  viewerToken?: string;
  origin?: string[];
  tlsCert?: string;
  tlsKey?: string;
  rateLimit: number;
  lease: number;
  log: "text" | "json";
}

const EXAMPLES = packageFile("scenarios");

const serveFleet: typeof serveSimulation = (order, link) => {
  const coordinator = new Coordinator({ ...order, ...link, isLive: true });
  return { coordinator, stop: () => coordinator.stop() };
};

function readTls({ tlsCert, tlsKey }: ServeFlags): { cert: Buffer; key: Buffer } | undefined {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) throw new InputError("--tls-cert and --tls-key go together. Give both.");
  const tls = { cert: Buffer.from(readSmallFile(tlsCert)), key: Buffer.from(readSmallFile(tlsKey)) };
  try {
    createSecureContext(tls);
  } catch (error) {
    throw new InputError(`${tlsCert} and ${tlsKey} are not a certificate and its key, in PEM: ${messageOf(error)}.`);
  }
  return tls;
}

export async function serveCommand(named: string | undefined, flags: ServeFlags, version: string): Promise<number> {
  const { demo = false, simulate: isSimulated = demo, host, port, fleet, rateLimit } = flags;
  const file = named ?? (demo ? join(EXAMPLES, "harbour-patrol.yaml") : undefined);
  // On a machine with much memory, V8 would otherwise let garbage grow to four times what is in use.
  setFlagsFromString("--heap-growing-percent=150");
  const clock = wallClock;
  const log = serverLog(flags.log);
  // The log may be a file on the disk that has filled, and that must not end the server.
  process.stderr.on("error", () => undefined);
  // In a demo, routine events are left to the console.
  if (demo) log.level = "warn";
  const tls = readTls(flags);
  const tokens = { operator: flags.token ?? ownToken(flags.data), viewer: flags.viewerToken };
  if (tokens.operator === tokens.viewer)
    throw new InputError("The viewer's token is the same as the operator's. Choose another.");
  const bundled = file ? bundlingReader(scenarioLoader, file)() : undefined;
  const stopped = stopSignal();
  const undo: (() => unknown)[] = [];
  try {
    const { bus = new MemoryBus(clock), own, store } = await openBacking(flags, isSimulated || !bundled, log, undo);
    const library = new Library(store, clock);
    const jobs = new Jobs(pathToFileURL(packageFile("dist", "cli", "task-worker.js")));
    undo.push(() => jobs.close());
    const launch: ServiceOptions["launch"] = (order) => {
      const launched = (isSimulated ? serveSimulation : serveFleet)(order, { bus, clock, fleet });
      narrate(launched.coordinator, log);
      return launched;
    };
    const given = bundled && { ...bundled, isManual: flags.manual ?? false };
    const service = new Service({
      library,
      jobs,
      loader: scenarioLoader,
      clock,
      log,
      isSimulated,
      repeats: demo,
      launch,
      given,
      lease: flags.lease,
      own,
      isAlone: own?.isFresh ?? false,
    });
    undo.push(() => service.stop());

    const app = await httpApi({
      service,
      log,
      version,
      clock,
      tokens,
      tls,
      rateLimit,
      origins: flags.origin ?? [],
      examples: EXAMPLES,
    });
    undo.push(() => app.close());
    const address = await app.listen({ host, port }).catch((error) => {
      throw new InputError(`Cannot listen on port ${port}: ${messageOf(error)}. Choose another with --port.`);
    });
    // Only now, so that a server which cannot listen never takes the lease from one that could.
    const running = service.start();
    await Promise.race([service.settled, running, stopped]);
    if (own) log.info(`NATS: ${own.url}`);
    if (!tls && !/^(127\.|::1$|localhost$)/.test(host))
      log.warn(
        "The API is open to the network without TLS, so tokens travel in the clear. Give --tls-cert and --tls-key.",
      );
    // Tokens stay out of the log. A generated one has to be shown, so with a JSON log it goes to standard output.
    const link = `Console: ${address}/#token=`;
    if (flags.token && demo) say(`${link}TOKEN`);
    else if (flags.token || flags.log === "json") log.info(`${link}TOKEN`);
    if (!flags.token) (flags.log === "json" ? console.log : say)(link + tokens.operator);
    if (bundled && !isSimulated && !flags.manual)
      log.info(`The mission starts once all ${bundled.scenario.vehicles.length} agents have joined.`);
    await Promise.race([stopped, running]);
    log.info(`Stopping. Malformed messages dropped: ${service.flight?.coordinator.malformed ?? 0}.`);
    return 0;
  } finally {
    for (const step of undo.reverse()) await step();
  }
}
