import { spawnSync } from "node:child_process";
import { InputError } from "../../shared/input-error.ts";

/** The oldest nats-server that Volery is tested with. Debian 12 ships it. */
const LEAST_VERSION = "2.9.10";
/** Before this version, a cluster could accept two conditional writes that expect the same sequence number. */
const LEAST_CLUSTER_VERSION = "2.10.19";

const isOlder = (version: string, than: string): boolean => version.localeCompare(than, "en", { numeric: true }) < 0;

/** Runs a nats-server to ask for its version, such as `2.14.5`. */
export function versionOf(binary: string): string {
  const { stdout, stderr, error } = spawnSync(binary, ["--version"], {
    encoding: "utf8",
    timeout: 10_000,
    killSignal: "SIGKILL",
  });
  const version = /^nats-server(?::| version) v?(\d+\.\d+\.\d+\S*)/.exec(stdout ?? "")?.[1];
  if (version) return version;
  const why = error?.message ?? (`${stderr}${stdout}`.trim().split("\n")[0].slice(0, 200) || "it printed nothing");
  throw new InputError(
    `${binary} does not report a version (${why}). Check that it is a nats-server, and may be run there.`,
  );
}

/** Says what is wrong with this version of NATS and what to use instead. Undefined if the version will do. */
export function versionWarning(version: string, isCluster: boolean): string | undefined {
  if (isCluster && isOlder(version, LEAST_CLUSTER_VERSION))
    return `A cluster of NATS ${version} may take two writes where only one must win. Use ${LEAST_CLUSTER_VERSION} or later before relying on a standby.`;
  if (isOlder(version, LEAST_VERSION))
    return `NATS ${version} is older than any that Volery is tested with. Use ${LEAST_VERSION} or later.`;
  return undefined;
}
