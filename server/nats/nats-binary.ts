import { accessSync, constants, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { writeWhole } from "../../io/output/output-file.ts";
import { cacheFolder } from "../../io/own-files.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { wallClock } from "../../shared/runtime/wall-clock.ts";
import { DownloadInterrupted, defaultSources, type NatsSource } from "./nats-sources.ts";
import { versionOf, versionWarning } from "./nats-version.ts";

const NAME = process.platform === "win32" ? "nats-server.exe" : "nats-server";

const SCRATCH_PREFIX = "nats-download-";
/** No download takes this long, so an older scratch folder was left by a process that was killed. */
const ABANDONED_AFTER_SECONDS = 3600;

export const INSTALL_ADVICE =
  'No installed nats-server was found. Install it ("apt-get install nats-server" or "brew install nats-server"), or set NATS_SERVER_BIN.';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The installed server: `NATS_SERVER_BIN`, or else the first on PATH or in /usr/sbin. */
export function findNatsServer(): string | undefined {
  const { NATS_SERVER_BIN: named, PATH = "" } = process.env;
  if (named && !isProgram(named))
    throw new InputError(`NATS_SERVER_BIN is ${named}, which is not a program. Correct it, or unset it.`);
  return (
    named ||
    [...PATH.split(delimiter), "/usr/sbin"]
      .filter(Boolean)
      .map((folder) => join(folder, NAME))
      .find(isProgram)
  );
}

/** A server that an earlier run has downloaded into the cache. */
export function findDownloadedNatsServer(sources = defaultSources()): string | undefined {
  return sources.map(({ cacheName }) => cacheFolder(cacheName)).find(isProgram);
}

/** The installed server or, failing that, one that is downloaded into the cache on first need. */
export function findOrFetchNatsServer(say: (line: string) => void): string | undefined {
  return findNatsServer() ?? fetchNatsServer(say);
}

/** The server in the cache, or else one from the first source that works. Says why each source fails. */
export function fetchNatsServer(say: (line: string) => void, sources = defaultSources()): string | undefined {
  const cached = findDownloadedNatsServer(sources);
  if (cached) return cached;
  for (const source of sources) {
    let scratch: string;
    try {
      scratch = makeScratchFolder();
    } catch (error) {
      say(
        `Cannot download a nats-server into ${cacheFolder()}: ${messageOf(error)}. Set XDG_CACHE_HOME to a folder that you can write to.`,
      );
      return undefined;
    }
    say(`No nats-server is installed. Downloading ${source.title} into ${cacheFolder()}.`);
    try {
      return downloadIntoCache(source, scratch);
    } catch (error) {
      say(`That download failed: ${messageOf(error).replace(/\.$/, "")}.`);
      if (error instanceof DownloadInterrupted) return undefined;
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  }
  // Another process may have succeeded meanwhile.
  return findDownloadedNatsServer(sources);
}

/** Makes a folder that no other process uses. It is inside the cache, so that a rename out of it is atomic. */
function makeScratchFolder(): string {
  mkdirSync(cacheFolder(), { recursive: true });
  for (const name of readdirSync(cacheFolder()).filter((one) => one.startsWith(SCRATCH_PREFIX))) {
    const stats = statSync(cacheFolder(name), { throwIfNoEntry: false });
    if (stats && wallClock.now() - stats.mtimeMs / 1000 > ABANDONED_AFTER_SECONDS)
      rmSync(cacheFolder(name), { recursive: true, force: true });
  }
  return mkdtempSync(cacheFolder(SCRATCH_PREFIX));
}

/**
 * The binary gets its name in the cache only once it is on the disk and has run. Two processes need no lock: each
 * downloads its own copy, and the later rename replaces one whole binary with another.
 */
function downloadIntoCache(source: NatsSource, scratch: string): string {
  const candidate = join(scratch, NAME);
  writeWhole(candidate, source.download(scratch), 0o755);
  const warning = versionWarning(versionOf(candidate), false);
  if (warning) throw new Error(warning);
  renameSync(candidate, cacheFolder(source.cacheName));
  return cacheFolder(source.cacheName);
}
