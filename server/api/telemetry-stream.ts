import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { FRAME_VERSION } from "../../shared/api/telemetry.ts";
import { type Cancel, type Clock, repeat } from "../../shared/runtime/clock.ts";
import { ApiError } from "../service/api-error.ts";
import type { Service } from "../service/service.ts";
import { streamRate } from "../service/telemetry-rates.ts";
import { type AccessControl, bearerOf, type Role } from "./access-control.ts";

const MAX_RATE = 20;
/** A client with this many unconfirmed frames is sent no more until it catches up. */
const MAX_UNCONFIRMED = 4;

interface Listener {
  role: Role;
  everyTicks: number;
  /** The flight whose vehicle ids the client has been sent. */
  flight?: string;
  sent: number;
  confirmed: number;
}

/**
 * Binary telemetry over a WebSocket. Each frame is followed by a ping, which every client answers automatically. The
 * pongs show what a client has really read, so a slow one skips frames instead of reading stale ones from the kernel's
 * buffers.
 */
export class TelemetryStream {
  dropped = 0;
  private readonly server = new WebSocketServer({
    noServer: true,
    maxPayload: 1024,
    handleProtocols: (offered) => offered.has("volery") && "volery",
  });
  private readonly listeners = new Map<WebSocket, Listener>();
  private readonly stopTicking: Cancel;
  private ticks = 0;

  constructor(
    private readonly service: Service,
    private readonly access: AccessControl,
    clock: Clock,
  ) {
    this.stopTicking = repeat(clock, 1 / MAX_RATE, () => this.tick());
  }

  /** Throws an ApiError for a client that may not connect. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { access } = this;
    const offered = /(?:^|[ ,])bearer\.([0-9a-f]+)/.exec(request.headers["sec-websocket-protocol"] ?? "")?.[1];
    access.checkOrigin(request);
    const role = access.roleOf(bearerOf(request) ?? Buffer.from(offered ?? "", "hex").toString());
    access.admit(role, false);
    const rate = Number(new URLSearchParams(request.url?.split("?")[1]).get("rate") ?? 10);
    if (!(rate >= 0.1 && rate <= MAX_RATE))
      throw new ApiError(400, `rate must be from 0.1 to ${MAX_RATE} frames a second.`);
    access.admitClient(
      role,
      [...this.listeners.values()].map((listener) => listener.role),
    );
    access.noteConnection(request.socket, role);
    this.server.handleUpgrade(request, socket, head, (client) => {
      const listener = { role, everyTicks: Math.round(MAX_RATE / rate), sent: 0, confirmed: 0 };
      this.listeners.set(client, listener);
      socket.on("timeout", () => client.terminate());
      request.socket.setTimeout(60_000);
      client.on("pong", (data) =>
        Object.assign(listener, { confirmed: Math.min(listener.sent, Number(data.toString()) || 0) }),
      );
      client.on("message", () => client.close(1008, "This stream takes no messages."));
      client.on("error", () => client.terminate());
      client.on("close", () => this.listeners.delete(client));
    });
  }

  close(): void {
    this.stopTicking();
    for (const client of this.listeners.keys()) client.terminate();
  }

  private tick(): void {
    const { flight } = this.service;
    let frame: Uint8Array | undefined;
    // All clients are served on multiples of one stride, so that they share each encoded frame.
    const stride = Math.ceil(MAX_RATE / streamRate(flight?.coordinator.scenario.vehicles.length ?? 0) - 1e-9);
    this.ticks++;
    for (const [client, listener] of this.listeners) {
      if (this.ticks % (stride * Math.ceil(listener.everyTicks / stride)) !== 0) continue;
      if (listener.sent - listener.confirmed >= MAX_UNCONFIRMED || client.bufferedAmount > 0) {
        this.dropped++;
        continue;
      }
      if (flight && listener.flight !== flight.record.id) {
        const ids = flight.coordinator.scenario.vehicles.map(({ id }) => id);
        client.send(JSON.stringify({ version: FRAME_VERSION, flight: flight.record.id, ids }));
        listener.flight = flight.record.id;
      }
      frame ??= flight?.coordinator.frame();
      if (frame) client.send(frame);
      client.ping(String(++listener.sent));
    }
  }
}
