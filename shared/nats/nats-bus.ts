import { readFileSync } from "node:fs";
import { type ConnectionOptions, connect, type NatsConnection, nkeyAuthenticator, nkeys } from "nats";
import { InputError, messageOf } from "../input-error.ts";
import type { Bus, Receiver } from "../runtime/bus.ts";
import type { Cancel } from "../runtime/clock.ts";

export interface NatsOptions {
  /** A file with the seed of an NKey, as `volery credentials` writes them. */
  keyFile?: string;
  /** A file with the certificate to trust. With it, only TLS is spoken. */
  caFile?: string;
  /** Called when the connection is lost or restored, or a permission is denied. */
  onNews?(text: string): void;
}

function read(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${messageOf(error)}.`);
  }
}

function keyIn(file: string): ConnectionOptions {
  const seed = Buffer.from(read(file).toString().trim());
  try {
    nkeys.fromSeed(seed);
  } catch {
    throw new InputError(`${file} is not a key. Give one of the .nk files that volery credentials wrote.`);
  }
  return { authenticator: nkeyAuthenticator(seed) };
}

/** The bus over a NATS connection. It reconnects for as long as it is open. */
export class NatsBus implements Bus {
  /**
   * @internal Messages that the client refused to send, for instance for their size. The protocol treats them as lost.
   */
  unsent = 0;

  /** @internal */
  readonly connection: NatsConnection;

  private constructor(connection: NatsConnection) {
    this.connection = connection;
  }

  /** `url` may list the nodes of a cluster, with commas between them. */
  static async connect(url: string, { keyFile, caFile, onNews }: NatsOptions = {}): Promise<NatsBus> {
    const secured = { ...(keyFile && keyIn(keyFile)), ...(caFile && { tls: { ca: read(caFile).toString() } }) };
    let shown = url.replace(/^(\w+:\/\/)?.*@/, "$1");
    try {
      const nodes = url
        .split(/,(?=\w+:\/\/)|,(?![^@]*@)/)
        .map((one) => new URL(one.includes("://") ? one : `nats://${one}`));
      const [{ username, password, protocol }] = nodes;
      shown = nodes.map((node) => `${node.protocol}//${node.host}`).join(",");
      const [user, pass] = [username, password].map(decodeURIComponent);
      const credentials = pass ? { user, pass } : user ? { token: user } : {};
      if (nodes.some(({ host }) => !host)) throw new Error("it names no host");
      const connection = await connect({
        servers: nodes.map(({ host }) => host),
        timeout: 5000,
        noAsyncTraces: true,
        maxReconnectAttempts: -1,
        reconnectTimeWait: 250,
        reconnectJitterTLS: 100,
        // A node that dies without closing its sockets is given up after about ten seconds.
        pingInterval: 4000,
        maxPingOut: 2,
        // Otherwise a server that comes back with another configuration ends the connection for good.
        ignoreAuthErrorAbort: true,
        ...credentials,
        ...(protocol === "tls:" && { tls: {} }),
        ...secured,
      });
      if (onNews) void reportStatus(connection, onNews);
      return new NatsBus(connection);
    } catch (error) {
      const advice = /authori[sz]ation/i.test(messageOf(error))
        ? "Give its credentials, with --nats-key."
        : /certificate|tls/i.test(messageOf(error))
          ? "Check its certificate, and give the one to trust with --nats-ca."
          : "Check the address, and that the server runs.";
      throw new InputError(`Cannot reach NATS at ${shown}: ${messageOf(error)}. ${advice}`);
    }
  }

  publish(subject: string, payload: Uint8Array): void {
    try {
      this.connection.publish(subject, payload);
    } catch {
      this.unsent++;
    }
  }

  subscribe(subject: string, receive: Receiver): Cancel {
    const subscription = this.connection.subscribe(subject, {
      callback: (error, message) => {
        if (!error) receive(message.data, message.subject);
      },
    });
    return () => subscription.unsubscribe();
  }

  /** Resolves once the server has everything sent so far, subscriptions included. */
  flush(): Promise<void> {
    return this.connection.flush();
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}

async function reportStatus(connection: NatsConnection, onNews: (text: string) => void): Promise<void> {
  for await (const { type, permissionContext } of connection.status()) {
    if (type === "disconnect") onNews("The connection to NATS is lost. It is tried again until it is back.");
    else if (type === "reconnect") onNews("The connection to NATS is back.");
    else if (permissionContext?.operation === "subscription" && permissionContext.subject.endsWith(".all"))
      onNews(
        "NATS forbids these credentials to hear broadcasts, so a stop arrives later. Run volery credentials again.",
      );
    else if (permissionContext)
      onNews("NATS forbids these credentials to speak for this id and fleet. Check --nats-key, --id and --fleet.");
  }
}
