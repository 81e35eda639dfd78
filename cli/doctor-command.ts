import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmdirSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { cacheFolder, readConsoleFile } from "../io/own-files.ts";
import { findDownloadedNatsServer, findNatsServer, INSTALL_ADVICE } from "../server/nats/nats-binary.ts";
import { versionOf, versionWarning } from "../server/nats/nats-version.ts";
import { messageOf } from "../shared/input-error.ts";
import { NatsBus } from "../shared/nats/nats-bus.ts";
import { DEFAULT_PORT } from "./flag-values.ts";

export interface DoctorFlags {
  nats?: string;
  natsKey?: string;
  natsCa?: string;
  json?: boolean;
}

interface Check {
  name: string;
  /** The feature that needs this. A check without one is essential, and its failure makes `doctor` exit with 1. */
  neededFor?: string;
  /** Returns what it found, or throws an error that gives the remedy. */
  look(): string | Promise<string>;
}

function fail(advice: string): never {
  throw new Error(advice);
}

function lookAtNatsServer(): string {
  const binary = findNatsServer();
  if (!binary) {
    const downloaded = findDownloadedNatsServer();
    fail(
      downloaded
        ? `Only simulations use the copy that was downloaded to ${downloaded}. ${INSTALL_ADVICE}`
        : INSTALL_ADVICE,
    );
  }
  const version = versionOf(binary);
  const warning = versionWarning(version, false);
  return warning ? fail(`${binary}: ${warning}`) : `nats-server: v${version}, at ${binary}`;
}

const CHECKS: Check[] = [
  {
    name: "Node",
    look: () =>
      Number.parseInt(process.versions.node, 10) >= 20
        ? process.version
        : fail(`It is ${process.version}. Install 20 or later.`),
  },
  { name: "The console", look: () => readConsoleFile("report.js") && "built" },
  {
    name: "nats-server",
    neededFor: "serving real vehicles without --nats",
    look: lookAtNatsServer,
  },
  {
    name: `Port ${DEFAULT_PORT}`,
    neededFor: "serve without --port",
    async look() {
      const probe = createServer().listen(DEFAULT_PORT, "127.0.0.1");
      await once(probe, "listening").catch(() => fail("It is taken, perhaps by a server of yours."));
      probe.close();
      return "free";
    },
  },
  {
    name: "The cache",
    neededFor: "sweeps without --out, and a downloaded nats-server",
    look() {
      mkdirSync(cacheFolder(), { recursive: true });
      rmdirSync(mkdtempSync(join(cacheFolder(), "probe-")));
      return cacheFolder();
    },
  },
  {
    name: "Serial ports",
    neededFor: "--mavlink serial:",
    look: () =>
      import("serialport").then(
        () => "supported",
        () => fail("The serialport package does not load. Run npm install serialport."),
      ),
  },
];

async function lookAtNats({ nats = "", natsKey, natsCa }: DoctorFlags): Promise<string> {
  const bus = await NatsBus.connect(nats, { keyFile: natsKey, caFile: natsCa });
  const { version = "", jetstream, cluster, max_payload: maxPayload = 0 } = bus.connection.info ?? {};
  await bus.close();
  if (!jetstream) fail("It has no JetStream, so nothing can be stored. Start it with --jetstream.");
  const warning = versionWarning(version, Boolean(cluster));
  return `${version}, with JetStream, and messages of up to ${Math.round(maxPayload / 1024)} kB${warning ? `. ${warning}` : ""}`;
}

export async function doctorCommand(flags: DoctorFlags): Promise<number> {
  const asked: Check[] = flags.nats ? [{ name: "NATS", look: () => lookAtNats(flags) }] : [];
  const checks = await Promise.all(
    [...CHECKS, ...asked].map(async ({ name, neededFor, look }) => {
      try {
        return { name, ok: true, neededFor, detail: await look() };
      } catch (error) {
        return { name, ok: false, neededFor, detail: messageOf(error) };
      }
    }),
  );
  const ok = checks.every((check) => check.ok || check.neededFor);
  const lines = checks.map(({ name, ok: isThere, neededFor, detail }) => {
    const mark = isThere ? "ok     " : neededFor ? "missing" : "FAILED ";
    return `${mark}  ${name}: ${detail}${!isThere && neededFor ? ` It is only needed for ${neededFor}.` : ""}`;
  });
  console.log(flags.json ? JSON.stringify({ ok, checks }) : lines.join("\n"));
  return ok ? 0 : 1;
}
