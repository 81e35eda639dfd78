import { join } from "node:path";
import { loadScenarioOrShow } from "../loader/scenario-files.ts";
import { scenarioLoader } from "../missions/built-in.ts";
import { natsConfigIn, writeCredentials } from "../server/nats/credentials.ts";
import { InputError } from "../shared/input-error.ts";

interface CredentialsFlags {
  out: string;
  fleet: string;
  listen: string;
  tlsCert?: string;
  tlsKey?: string;
}

export function credentialsCommand(
  file: string,
  { out, fleet, listen, tlsCert: cert, tlsKey: key }: CredentialsFlags,
): number {
  if (!cert !== !key) throw new InputError("--tls-cert and --tls-key go together. Give both.");
  if (!/^[\w.:[\]-]+:\d{1,5}$/.test(listen)) throw new InputError(`--listen is "${listen}". Write it as HOST:PORT.`);
  const ids = loadScenarioOrShow(scenarioLoader, file).vehicles.map(({ id }) => id);
  writeCredentials(out, ids, { fleet, listen, tls: cert && key ? { cert, key } : undefined });
  console.log(`Wrote keys for the server and ${ids.length} vehicles, and ${natsConfigIn(out)}. Give each vehicle its own key alone.
  volery serve --credentials ${out} --data DIR
  volery agent --id ID --nats HOST:PORT --nats-key ${join(out, "vehicles", "ID.nk")}`);
  return 0;
}
