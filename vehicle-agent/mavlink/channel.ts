import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect } from "node:net";
import type { Duplex } from "node:stream";
import { InputError, messageOf } from "../../shared/input-error.ts";
import type { Cancel, Clock } from "../../shared/runtime/clock.ts";
import type { Endpoint } from "./endpoint.ts";

export type Send = (bytes: Uint8Array) => void;

/** Bytes to and from an autopilot, any of which may be lost. */
export interface Channel {
  /** Sends to where the autopilot is expected. A channel that only listens has nowhere to send yet. */
  send: Send;
  /** `reply` reaches whoever sent those bytes. */
  onBytes?(bytes: Uint8Array, reply: Send): void;
  close(): void;
}

/** Seconds between attempts to reopen a connection or a port. */
const REOPEN_INTERVAL = 1;
/** Bytes waiting to be written, past which more are dropped: a late setpoint is worse than none. */
const MAX_BACKLOG = 512;

export async function openChannel(endpoint: Endpoint, clock: Clock, onNews: (line: string) => void): Promise<Channel> {
  if (endpoint.kind === "serial") {
    const { SerialPort } = await import("serialport").catch((error) => {
      throw new InputError(`Serial ports need the package serialport, which does not load: ${messageOf(error)}`);
    });
    const { path, baud: baudRate } = endpoint;
    return streamChannel(path, () => new SerialPort({ path, baudRate }), clock, onNews);
  }
  const { kind, host, port } = endpoint;
  if (kind === "tcp")
    return streamChannel(`${host}:${port}`, () => connect({ host, port, noDelay: true }), clock, onNews);
  try {
    return await datagramChannel(kind, host, port, onNews);
  } catch (error) {
    throw new InputError(`Cannot open UDP at ${host}:${port}: ${messageOf(error)}.`);
  }
}

/** Plain `udp` listens if the address is local and free, and otherwise sends to it. */
async function datagramChannel(
  kind: string,
  host: string,
  port: number,
  onNews: (line: string) => void,
): Promise<Channel> {
  const { address, family } = await lookup(host, host === "localhost" ? 4 : 0);
  const bound = async (at: { address?: string; port: number }): Promise<Socket> => {
    const socket = createSocket(family === 6 ? "udp6" : "udp4").bind(at);
    await once(socket, "listening").catch((error) => {
      socket.close();
      throw error;
    });
    return socket.on("error", () => undefined);
  };
  const listener =
    kind === "udpout"
      ? undefined
      : await bound({ address, port }).catch((error) => {
          if (kind === "udpin" || !["EADDRINUSE", "EADDRNOTAVAIL"].includes(error.code)) throw error;
        });
  const isLocal = address.startsWith("127.") || address === "::1";
  const socket = listener ?? (await bound({ address: isLocal ? address : undefined, port: 0 }));
  onNews(`It ${listener ? "listens for" : "calls"} the autopilot at ${host}:${port}.`);

  let isOpen = true;
  const sender =
    (to: { address: string; port: number }): Send =>
    (bytes) => {
      if (isOpen && to.port > 0) socket.send(bytes, to.port, to.address);
    };
  const channel: Channel = {
    send: listener ? () => undefined : sender({ address, port }),
    close() {
      isOpen = false;
      socket.close();
    },
  };
  socket.on("message", (bytes, from) => channel.onBytes?.(bytes, sender(from)));
  return channel;
}

type Port = Duplex & { isOpen?: boolean; connecting?: boolean; close?(done: () => void): void };

function streamChannel(name: string, open: () => Port, clock: Clock, onNews: (line: string) => void): Channel {
  let port: Port | undefined;
  let cancelReopening: Cancel | undefined;
  const drop = (): void => {
    if (port?.isOpen) port.close?.(() => undefined);
    port?.destroy();
    port = undefined;
  };
  const channel: Channel = {
    send(bytes) {
      if (port && !port.connecting && port.isOpen !== false && port.writableLength < MAX_BACKLOG) port.write(bytes);
    },
    close() {
      cancelReopening?.();
      drop();
    },
  };
  const reopen = (): void => {
    const opened = open();
    const onEnd = (cause: unknown): void => {
      if (port !== opened) return;
      drop();
      onNews(`No link to ${name}: ${cause instanceof Error ? cause.message : "it was closed"}. It is tried again.`);
      cancelReopening = clock.after(REOPEN_INTERVAL, reopen);
    };
    port = opened
      .on("data", (bytes) => channel.onBytes?.(bytes, channel.send))
      .on("error", onEnd)
      .on("close", onEnd);
  };
  reopen();
  return channel;
}
