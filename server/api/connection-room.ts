import type { Server } from "node:http";
import type { Socket } from "node:net";

/** With TLS a request comes on another object than its connection did, so connections are known by their far end. */
const keyOf = ({ remoteAddress, remotePort }: Socket): string => `${remoteAddress} ${remotePort}`;

/**
 * Keeps a server's last connection free, by closing the oldest on which no operator has been seen. Nobody knows whose a
 * connection is until it has been accepted, so a full server would turn the operator away too.
 */
export class ConnectionRoom {
  /** The oldest first. */
  private readonly closable = new Map<string, Socket>();
  private readonly open = new Set<Socket>();

  watch(server: Server): void {
    server.on("connection", (socket: Socket) => {
      const key = keyOf(socket);
      this.open.add(socket);
      if (this.open.size >= server.maxConnections) this.closeOldest();
      this.closable.set(key, socket);
      socket.once("close", () => {
        this.open.delete(socket);
        if (this.closable.get(key) === socket) this.closable.delete(key);
      });
    });
  }

  /** The connection is an operator's, and is never closed to make room. */
  keep(socket: Socket): void {
    this.closable.delete(keyOf(socket));
  }

  private closeOldest(): void {
    const [oldest] = this.closable;
    if (!oldest) return;
    this.closable.delete(oldest[0]);
    this.open.delete(oldest[1]);
    oldest[1].destroy();
  }
}
