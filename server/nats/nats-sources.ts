// The two places that a nats-server can be downloaded from: the distribution's package, and the NATS project's release.
// Neither needs root or changes anything outside the scratch folder that it is given.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { messageOf } from "../../shared/input-error.ts";
import { wallClock } from "../../shared/runtime/wall-clock.ts";

export interface NatsSource {
  /** For messages. */
  title: string;
  /** The name of its binary in the cache. */
  cacheName: string;
  /** Returns the verified binary, or throws the cause. `scratch` is an empty folder that the caller removes. */
  download(scratch: string): Buffer;
}

export interface DownloadLimits {
  /** For all steps of one source together. */
  seconds: number;
  /** For the download, and again for what it unpacks to. */
  megabytes: number;
}

export interface Release {
  version: string;
  /** As in the archive's name, such as `linux-amd64`. */
  platform: string;
  sha256: string;
  /** The address under which each version has a folder. */
  baseUrl: string;
}

/** The user pressed Ctrl-C, so no other source should be tried. */
export class DownloadInterrupted extends Error {}

const MB = 2 ** 20;
/** A nats-server is under 20 MB unpacked. */
const LIMITS: DownloadLimits = { seconds: 120, megabytes: 64 };

const RELEASE_VERSION = "2.14.5";
const RELEASE_BASE_URL = "https://github.com/nats-io/nats-server/releases/download";
/**
 * The archives' SHA-256, by Node's name for the platform. The NATS project publishes these in the repository of its
 * official images: nats-io/nats-docker, commit aa0caa57b71c, 2.14.x/alpine3.22/Dockerfile.
 */
const RELEASE_ARCHIVES: Record<string, Pick<Release, "platform" | "sha256">> = {
  "linux-x64": { platform: "linux-amd64", sha256: "5e3b603d47c447bda1f77f9ac16dbf91c90aac4ff3681f8fbbc7201e4ed99355" },
  "linux-arm64": {
    platform: "linux-arm64",
    sha256: "673a98d3faa79dde3f9ebf16d6dfac36a5f694e7ad2015e4954dd7939c85cd4c",
  },
};

/** Runs a program and returns its standard output. Throws if it fails or passes a limit. */
type RunProgram = (program: string, args: string[]) => Buffer;

/** The programs that are run through the result share one deadline. */
function limitedRunner(cwd: string, { seconds, megabytes }: DownloadLimits): RunProgram {
  const deadline = wallClock.now() + seconds;
  return (program, args) => {
    const { error, signal, status, stdout, stderr } = spawnSync(program, args, {
      cwd,
      // apt's errors are recognised by their English prefix. Newer Nodes use HTTPS_PROXY only when told to.
      env: { NODE_USE_ENV_PROXY: "1", ...process.env, LC_ALL: "C" },
      stdio: ["ignore", "pipe", "pipe"],
      timeout: Math.max(1, Math.round(1000 * (deadline - wallClock.now()))),
      killSignal: "SIGKILL",
      maxBuffer: megabytes * MB,
    });
    const code = (error as NodeJS.ErrnoException | undefined)?.code;
    if (code === "ENOENT") throw new Error(`this machine has no ${program}`);
    if (code === "ETIMEDOUT") throw new Error(`it took more than ${seconds} s`);
    if (code === "ENOBUFS") throw new Error(`it is larger than ${megabytes} MB`);
    if (error) throw error;
    if (signal === "SIGINT") throw new DownloadInterrupted("it was interrupted");
    if (status === 0) return stdout;
    const said = String(stderr).trim();
    const cause = /^E: (.*)/m.exec(said)?.[1] ?? said.split("\n").at(-1);
    throw new Error(cause?.replace(/\.$/, "") || `${program} ended with ${signal ?? status}`);
  };
}

/** Finds the server in a tar archive: a series of 512-byte headers, each followed by its file, padded to 512 bytes. */
function binaryInTar(tar: Buffer): Buffer {
  for (let at = 0; at + 512 <= tar.length && tar[at] > 0; ) {
    const [path] = tar.toString("latin1", at, at + 100).split("\0");
    const size = Number.parseInt(tar.toString("latin1", at + 124, at + 136), 8);
    const isRegularFile = tar.toString("latin1", at + 156, at + 157) === "0";
    const start = at + 512;
    if (!(size >= 0 && start + size <= tar.length)) throw new Error("its archive is damaged");
    // A package may also have an init script or a settings file of the same name.
    if (isRegularFile && /(^|\/)(s?bin|nats-server-v[^/]+)\/nats-server$/.test(path))
      return tar.subarray(start, start + size);
    at = start + 512 * Math.ceil(size / 512);
  }
  throw new Error("its archive holds no nats-server");
}

/** Turns off the hooks that refresh the system's own caches, and skips the indexes that a download does not need. */
const APT_SETTINGS = `
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear Acquire::IndexTargets::deb::Contents-deb;
#clear Acquire::IndexTargets::deb::CNF;
#clear Acquire::IndexTargets::deb::DEP-11;
#clear Acquire::IndexTargets::deb::DEP-11-icons;
#clear Acquire::IndexTargets::deb::DEP-11-icons-small;
Acquire::Languages "none";
Acquire::Retries "1";
Acquire::http::Timeout "20";
APT::Update::Error-Mode "any";
Dir::Cache::pkgcache "";
Dir::Cache::srcpkgcache "";
`;

/** The `nats-server` package from the machine's own apt sources. apt checks it against their signed indexes. */
export function aptPackage(limits = LIMITS): NatsSource {
  const download = (scratch: string): Buffer => {
    const run = limitedRunner(scratch, limits);
    const settings = join(scratch, "apt.conf");
    writeFileSync(settings, APT_SETTINGS);
    const apt = (...args: string[]): Buffer => run("apt-get", ["--quiet", "--config-file", settings, ...args]);

    const downloadPackage = (...options: string[]): string => {
      // This prints 'URI' FILE SIZE HASH. apt stops a download that passes the size in the index.
      const listed = /^'.*' (\S+\.deb) (\d+)/m.exec(String(apt(...options, "download", "--print-uris", "nats-server")));
      if (!listed) throw new Error("apt's sources do not have it");
      if (Number(listed[2]) > limits.megabytes * MB) throw new Error(`it is larger than ${limits.megabytes} MB`);
      apt(...options, "download", "nats-server");
      return join(scratch, listed[1]);
    };

    // Only root can update the system's package lists, so fresh ones go into the scratch folder.
    const downloadWithFreshLists = (): string => {
      const lists = join(scratch, "lists");
      mkdirSync(join(lists, "partial"), { recursive: true });
      const options = ["--option", `Dir::State::lists=${lists}`];
      let updateFailure = "";
      try {
        apt(...options, "update");
      } catch (error) {
        if (error instanceof DownloadInterrupted) throw error;
        // One broken source fails the update, though another may have the package.
        updateFailure = messageOf(error);
      }
      try {
        return downloadPackage(...options);
      } catch (error) {
        throw updateFailure && !(error instanceof DownloadInterrupted) ? new Error(updateFailure) : error;
      }
    };

    let file: string;
    try {
      file = downloadPackage();
    } catch (error) {
      if (error instanceof DownloadInterrupted) throw error;
      // The system's lists may be empty, or name a version that the mirror has dropped.
      file = downloadWithFreshLists();
    }
    return binaryInTar(run("dpkg-deb", ["--fsys-tarfile", file]));
  };
  return { title: "the distribution's package (apt)", cacheName: `nats-server-apt-${process.arch}`, download };
}

/** Copies a URL to standard output. It runs in a child process, because callers wait for the download synchronously. */
const FETCH_SCRIPT = `
try {
  const response = await fetch(process.argv[1]);
  if (!response.ok) throw new Error("the server answered " + response.status);
  for await (const chunk of response.body) process.stdout.write(chunk);
} catch (error) {
  console.error(error.cause?.message || error.cause?.code || error.message);
  process.exitCode = 1;
}
`;

/** An archive from the NATS project's releases. Nothing is unpacked unless its checksum matches. */
export function releaseArchive({ version, platform, sha256, baseUrl }: Release, limits = LIMITS): NatsSource {
  const name = `nats-server-v${version}-${platform}`;
  const url = `${baseUrl}/v${version}/${name}.tar.gz`;
  const download = (scratch: string): Buffer => {
    const run = limitedRunner(scratch, limits);
    const archive = run(process.execPath, ["--input-type=module", "--eval", FETCH_SCRIPT, url]);
    const found = createHash("sha256").update(archive).digest("hex");
    if (found !== sha256) throw new Error(`its SHA-256 is ${found}, and not the pinned ${sha256}`);
    return binaryInTar(gunzipSync(archive, { maxOutputLength: limits.megabytes * MB }));
  };
  return { title: `the NATS project's release (${url})`, cacheName: name, download };
}

/**
 * The sources for this platform, in the order to try them. apt comes first because it uses the mirror and the proxy that
 * the machine is set up for, so it also works on networks that do not reach GitHub.
 */
export function defaultSources(): NatsSource[] {
  if (process.platform !== "linux") return [];
  const archive = RELEASE_ARCHIVES[`${process.platform}-${process.arch}`];
  const release = archive && releaseArchive({ ...archive, version: RELEASE_VERSION, baseUrl: RELEASE_BASE_URL });
  return release ? [aptPackage(), release] : [aptPackage()];
}
