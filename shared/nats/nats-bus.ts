import { connect, type NatsConnection } from "nats";
import { InputError, messageOf } from "../input-error.ts";
import type { Bus, Receiver } from "../runtime/bus.ts";
import type { Cancel } from "../runtime/clock.ts";

/** The bus over a NATS connection. It reconnects for as long as it is open. */
export class NatsBus implements Bus {
  /** Messages that the client would not send, for instance for their size. To the protocol they are simply lost. */
  unsent = 0;

  private constructor(private readonly connection: NatsConnection) {}

  static async connect(url: string): Promise<NatsBus> {
    let shown = url.replace(/[^/@]*@/, "");
    try {
      const { host, username, password, protocol } = new URL(url.includes("://") ? url : `nats://${url}`);
      shown = `${protocol}//${host}`;
      const [user, pass] = [username, password].map(decodeURIComponent);
      const credentials = pass ? { user, pass } : user ? { token: user } : {};
      const tls = protocol === "tls:" ? { tls: {} } : {};
      if (!host) throw new Error("it names no host");
      const options = { servers: host, timeout: 5000, maxReconnectAttempts: -1, reconnectTimeWait: 250 };
      return new NatsBus(await connect({ ...options, ...credentials, ...tls }));
    } catch (error) {
      throw new InputError(
        `Cannot reach NATS at ${shown}: ${messageOf(error)}. Check the address, and that the server runs.`,
      );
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
