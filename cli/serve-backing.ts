import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import { writeWhole } from "../io/output/output-file.ts";
import { natsConfigIn, serverKeyIn } from "../server/nats/credentials.ts";
import { findNatsServer, findOrFetchNatsServer, INSTALL_ADVICE } from "../server/nats/nats-binary.ts";
import { versionWarning } from "../server/nats/nats-version.ts";
import { OwnServer } from "../server/nats/own-server.ts";
import { JetStreamStore } from "../server/store/jetstream-store.ts";
import { MemoryStore } from "../server/store/memory-store.ts";
import type { Store } from "../server/store/store.ts";
import { withRetries } from "../server/store/term.ts";
import { InputError, messageOf } from "../shared/input-error.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";

export interface BackingFlags {
  nats?: string;
  natsKey?: string;
  natsCa?: string;
  natsPort?: number;
  credentials?: string;
  data?: string;
  fleet: string;
  replicas?: number;
  retention: number;
}

/** The NATS connection and the store that `serve` uses. */
export interface Backing {
  bus?: NatsBus;
  own?: OwnServer;
  store: Store;
}

const OPEN_TIMEOUT_MS = 60_000;

function prepareFolder(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(folder, "nats-server.log"), "", { flag: "a" });
    return folder;
  } catch (error) {
    throw new InputError(`Cannot write to ${folder}: ${messageOf(error)}. Give --data another folder.`);
  }
}

/** Makes an operator's token. With a data directory it is kept there, so that clients still get in after a restart. */
export function ownToken(data: string | undefined): string {
  const token = randomBytes(18).toString("base64url");
  if (data === undefined) return token;
  const file = join(prepareFolder(data), "token");
  const kept = existsSync(file) ? readFileSync(file, "utf8").trim() : "";
  if (!kept) writeWhole(file, `${token}\n`, 0o600);
  return kept || token;
}

/**
 * Connects to NATS and opens the store, starting a nats-server unless `--nats` names one. Real vehicles need an installed
 * nats-server. A demo may download one, or else use the in-process bus. Clean-up steps are pushed onto `undo`.
 */
export async function openBacking(
  flags: BackingFlags,
  isDemo: boolean,
  log: Logger,
  undo: (() => unknown)[],
): Promise<Backing> {
  const { credentials, data, natsCa: caFile, natsKey: keyFile = credentials && serverKeyIn(credentials) } = flags;
  const onNews = (text: string): void => log.warn(text);
  if (credentials && !existsSync(natsConfigIn(credentials)))
    throw new InputError(
      `${credentials} holds no credentials. Make them with: volery credentials SCENARIO --out ${credentials}`,
    );
  const binary = flags.nats ? undefined : isDemo ? findOrFetchNatsServer(onNews) : findNatsServer();
  if (!flags.nats && !binary) {
    if (!isDemo) throw new InputError(`${INSTALL_ADVICE} Or give --nats with the URL of one that runs.`);
    log.warn(`${INSTALL_ADVICE} The in-process bus is used instead, and nothing is stored.`);
    return { store: new MemoryStore() };
  }
  let own: OwnServer | undefined;
  if (binary) {
    const folder = prepareFolder(data ?? mkdtempSync(join(tmpdir(), "volery-data-")));
    if (!data) undo.push(() => rmSync(folder, { recursive: true, force: true }));
    if (!data) log.warn("With no --data, what is stored is gone when this server stops.");
    own = await OwnServer.start({
      binary,
      folder,
      port: flags.natsPort,
      config: credentials && natsConfigIn(credentials),
      onNews,
    });
    undo.push(() => own?.stop());
  }
  const bus = await NatsBus.connect(flags.nats ?? own?.url ?? "", { keyFile, caFile, onNews });
  undo.push(() => bus.close());
  const { jetstream, cluster, version = "" } = bus.connection.info ?? {};
  if (!jetstream) {
    log.warn(
      "This NATS server has no JetStream, so NOTHING is stored, and there can be no standby. Start it with --jetstream.",
    );
    return { bus, own, store: new MemoryStore() };
  }
  const warning = versionWarning(version, Boolean(cluster));
  if (warning) log.warn(warning);
  let why = "";
  const noteWhy = (error: unknown): void => {
    why = messageOf(error);
  };
  const store = await withRetries(
    () => JetStreamStore.open(bus.connection, flags),
    AbortSignal.timeout(OPEN_TIMEOUT_MS),
    noteWhy,
  ).catch(() => {
    throw new InputError(
      `JetStream does not open the store: ${why}. Check that most of its nodes run and have room, and --replicas.`,
    );
  });
  return { bus, own, store };
}
