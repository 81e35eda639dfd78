import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { nkeys } from "nats";
import { writeTogether, writeWhole } from "../../io/output/output-file.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { broadcastSubjectOf, subjectOf, subjectToken } from "../../shared/protocol/wire.ts";

export interface CredentialOptions {
  fleet: string;
  /** Where NATS is to listen, as HOST:PORT. */
  listen: string;
  tls?: { cert: string; key: string };
}

const CONFIG = "nats-server.conf";

export const serverKeyIn = (folder: string): string => join(folder, "server.nk");
export const natsConfigIn = (folder: string): string => join(folder, CONFIG);

/** The public key of the NKey seed in a file. A new seed is written if the file does not exist. */
function publicKeyOf(file: string): string {
  if (!existsSync(file)) writeWhole(file, `${Buffer.from(nkeys.createUser().getSeed())}\n`, 0o600);
  return nkeys.fromSeed(Buffer.from(readFileSync(file, "utf8").trim())).getPublicKey();
}

/** Writes a key for the server and one for each vehicle, keeping those that exist, and the NATS configuration that admits them. */
export function writeCredentials(folder: string, ids: string[], { fleet, listen, tls }: CredentialOptions): void {
  const quoted = JSON.stringify;
  const clash = ids.find((id, i) => ids.findIndex((other) => other.toLowerCase() === id.toLowerCase()) < i);
  if (clash && process.platform !== "linux")
    throw new InputError(`"${clash}" differs from another id only in case, so their files would be one. Rename it.`);
  try {
    mkdirSync(join(folder, "vehicles"), { recursive: true, mode: 0o700 });
    const vehicles = ids.map((id) => {
      const [up, down] = (["up", "down"] as const).map((direction) => quoted(subjectOf(fleet, direction, id)));
      const key = publicKeyOf(join(folder, "vehicles", `${subjectToken(id)}.nk`));
      return `    { nkey: ${key}, permissions: { publish: [${up}], subscribe: [${down}, ${quoted(broadcastSubjectOf(fleet))}] } }`;
    });
    const users = [`    { nkey: ${publicKeyOf(serverKeyIn(folder))} }`, ...vehicles];
    const access = [
      "# Who may connect. The first is the server. This file holds no secrets.",
      "authorization {",
      "  users: [",
      ...users,
      "  ]",
      "}",
    ];
    const config = [
      `listen: ${quoted(listen)}`,
      ...(tls ? [`tls { cert_file: ${quoted(resolve(tls.cert))}, key_file: ${quoted(resolve(tls.key))} }`] : []),
      "include access.conf",
    ];
    writeTogether(folder, { "access.conf": `${access.join("\n")}\n`, [CONFIG]: `${config.join("\n")}\n` });
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`Cannot write the credentials to ${folder}: ${messageOf(error)}.`);
  }
}
