import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import { writeWhole } from "../io/output/output-file.ts";
import { natsConfigIn, serverKeyIn } from "../server/nats/credentials.ts";
import { findNatsServer, findOrFetchNatsServer, INSTALL_ADVICE } from "../server/nats/nats-binary.ts";
import { versionWarning } from "../server/nats/nats-version.ts";
import { announceServer, isAnyServerThere } from "../server/nats/other-servers.ts";
import { OwnServer } from "../server/nats/own-server.ts";
import { JetStreamStore } from "../server/store/jetstream-store.ts";
import { MemoryStore } from "../server/store/memory-store.ts";
import type { Store } from "../server/store/store.ts";
import { withRetries } from "../server/store/term.ts";
import { InputError, messageOf } from "../shared/input-error.ts";
import { NatsBus, type NatsOptions } from "../shared/nats/nats-bus.ts";

export interface BackingFlags {
  nats?: string;
  natsKey?: string;
  natsCa?: string;
  natsPort?: number;
  credentials?: string;
  data?: string;
  fleet: string;
  replicas?: number;
  retention?: number;
}

/** The NATS connection and the store that `serve` uses. */
export interface Backing {
  bus?: NatsBus;
  own?: OwnServer;
  store: Store;
}

const OPEN_TIMEOUT_MS = 60_000;
/** After so many failures to open the store, a NATS server that an earlier run left behind is restarted. */
const TRIES_BEFORE_RESTART = 3;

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

/** Stops the NATS server unless another `serve` uses it. Returns whether it did. */
async function stopUnlessShared(own: OwnServer, access: NatsOptions, log: Logger): Promise<boolean> {
  // A new connection, because NATS drops the old one while this process is frozen.
  const bus = await NatsBus.connect(own.url, access).catch(() => undefined);
  const isShared = bus !== undefined && (await isAnyServerThere(bus.connection));
  await bus?.close();
  if (isShared)
    log.warn(
      `Another server uses this one's NATS, which is left running. Its process id is in ${await own.leaveRunning()}.`,
    );
  else await own.stop();
  return !isShared;
}

async function openStore(bus: NatsBus, flags: BackingFlags, own: OwnServer | undefined, log: Logger): Promise<Store> {
  let [why, tries] = ["", 0];
  const open = async (): Promise<Store> => {
    if (tries++ === TRIES_BEFORE_RESTART && own?.isFresh === false && own.disk.hasRoomToStart) await own.restart();
    return JetStreamStore.open(bus.connection, { ...flags, onNews: (text) => log.warn(text) });
  };
  const noteWhy = (error: unknown): void => {
    own?.disk.spendIfShort();
    if (why !== messageOf(error)) log.warn(`JetStream does not open the store yet (${messageOf(error)}).`);
    why = messageOf(error);
  };
  return withRetries(open, AbortSignal.timeout(OPEN_TIMEOUT_MS), noteWhy).catch(() => {
    throw new InputError(
      `JetStream does not open the store: ${why}. Check that most of its nodes run and have room, and --replicas.`,
    );
  });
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
    let isFolderFree = true;
    if (!data) undo.push(() => isFolderFree && rmSync(folder, { recursive: true, force: true }));
    if (!data) log.warn("With no --data, what is stored is gone when this server stops.");
    own = await OwnServer.start({
      binary,
      folder,
      port: flags.natsPort,
      config: credentials && natsConfigIn(credentials),
      isDetached: data !== undefined,
      onNews,
    });
    undo.push(async () => {
      isFolderFree = await stopUnlessShared(own as OwnServer, { keyFile, caFile }, log);
    });
  }
  const url = flags.nats ?? own?.url ?? "";
  const bus = await NatsBus.connect(url, { keyFile, caFile, onNews });
  undo.push(() => bus.close(), announceServer(bus.connection));
  const { jetstream, cluster, version = "" } = bus.connection.info ?? {};
  // A NATS server of our own lacks JetStream only if it was started on a full disk, and `openStore` restarts it.
  if (!jetstream && !own) {
    log.warn(
      "This NATS server has no JetStream, so NOTHING is stored, and there can be no standby. Start it with --jetstream.",
    );
    return { bus, own, store: new MemoryStore() };
  }
  const warning = versionWarning(version, Boolean(cluster));
  if (warning) log.warn(warning);
  // NATS stops reading a connection that has written to a stuck stream, so the vehicles' messages must not share it.
  const storeBus = await NatsBus.connect(url, { keyFile, caFile });
  undo.push(() => storeBus.close());
  return { bus, own, store: await openStore(storeBus, flags, own, log) };
}
