import type { Server as HttpServer, IncomingMessage } from "node:http";
import type { Patch } from "immer";
import type { Logger } from "pino";
import { Server, type Socket } from "socket.io";
import { Command, type Outcome } from "../../shared/api/commands.ts";
import type { Decision } from "../../shared/api/mission-state.ts";
import type { ServerState } from "../../shared/api/records.ts";
import { type Cancel, type Clock, repeat } from "../../shared/runtime/clock.ts";
import type { Coordinator } from "../coordinator.ts";
import type { Service } from "../service/service.ts";
import { stateRate } from "../service/telemetry-rates.ts";
import { type AccessControl, bearerOf } from "./access-control.ts";
import { refusalOf, requestCheck } from "./refusals.ts";

export const MAX_COMMAND_BYTES = 2 ** 20;
const PUBLISH_INTERVAL = 0.1;
/** A client with this many unsent messages is disconnected. It gets a new snapshot when it reconnects. */
const MAX_UNSENT = 500;

const checkCommand = requestCheck(Command, "The command");

/**
 * The Socket.IO channel. It sends a snapshot of the server's state, then patches and events, and acknowledges commands.
 */
export class StateSocket {
  private readonly io: Server;
  private readonly stopPublishing: Cancel;
  /** The state as clients have it. `source` is the coordinator that its mission came from. */
  private state: ServerState;
  private source?: Coordinator;
  private patches: Patch[] = [];
  private events: Decision[] = [];
  private ticks = 0;

  constructor(
    http: HttpServer,
    private readonly service: Service,
    private readonly options: { access: AccessControl; clock: Clock; log: Logger; origins: string[] },
  ) {
    const { access, clock, log, origins } = options;
    this.state = this.stateNow();
    this.io = new Server(http, {
      serveClient: false,
      destroyUpgrade: false,
      maxHttpBufferSize: MAX_COMMAND_BYTES,
      connectTimeout: 5000,
      pingInterval: 2000,
      pingTimeout: 6000,
      cors: { origin: origins },
      allowRequest(request, answer) {
        try {
          access.checkOrigin(request);
          answer(undefined, true);
        } catch (error) {
          answer(refusalOf(error, log).message, false);
        }
      },
    });
    this.io.use((socket, next) => {
      try {
        socket.data.role = access.roleOf(socket.handshake.auth.token ?? bearerOf(socket.request));
        access.admit(socket.data.role, false);
        access.admitClient(
          socket.data.role,
          [...this.io.sockets.sockets.values()].map(({ data }) => data.role),
        );
        this.noteConnections(socket);
        next();
      } catch (error) {
        const { status, message } = refusalOf(error, log);
        next(new Error(status === 401 ? "Connect with a valid token, as auth: { token }." : message));
      }
    });
    access.keepRoomOn(http);
    this.io.on("connection", (socket) => this.welcome(socket));
    service.flightListeners.add((coordinator) => this.listenTo(coordinator));
    this.stopPublishing = repeat(clock, PUBLISH_INTERVAL, () => {
      const rate = stateRate(service.flight?.coordinator.scenario.vehicles.length ?? 0);
      if (++this.ticks % Math.round(1 / rate / PUBLISH_INTERVAL) === 0) this.publish();
    });
  }

  close(): void {
    this.stopPublishing();
    this.io.engine.close();
  }

  /** A client that begins by polling moves to a connection of its own, before or after it has shown its token. */
  private noteConnections({ conn, request, data }: Socket): void {
    const { access } = this.options;
    const note = (): void => {
      const { socket } = conn.transport as unknown as { socket?: { _socket: IncomingMessage["socket"] } };
      access.noteConnection(socket?._socket ?? request.socket, data.role);
    };
    note();
    conn.once("upgrade", note);
  }

  private listenTo(coordinator: Coordinator | undefined): void {
    coordinator?.subscribe((_event, patches) => {
      if (this.io.sockets.sockets.size === 0) this.source = undefined;
      if (!this.source) return;
      for (const patch of patches) {
        this.patches.push({ ...patch, path: ["mission", ...patch.path] });
        if (patch.op === "add" && patch.path[0] === "decisions") this.events.push(patch.value);
      }
    });
  }

  private welcome(socket: Socket): void {
    const { access, log } = this.options;
    // Flush pending patches to the other clients first, so that later patches apply to this snapshot.
    this.publish();
    socket.emit("snapshot", this.state, socket.data.role);
    void socket.join("state");
    socket.on("command", async (...args: unknown[]) => {
      const acknowledge = args.findLast((arg) => typeof arg === "function") as ((outcome: Outcome) => void) | undefined;
      const by = `Socket.IO ${socket.handshake.address}`;
      let isRead = false;
      try {
        access.admit(socket.data.role, true);
        const fault = checkCommand(args[0]);
        if (fault) throw fault;
        isRead = true;
        const outcome = await this.service.command(args[0] as Command, by);
        acknowledge?.(outcome);
      } catch (error) {
        const { message } = refusalOf(error, log);
        if (!isRead) this.service.noteRefusal(by, message);
        acknowledge?.({ ok: false, error: message });
      }
    });
  }

  private publish(): void {
    const { sockets } = this.io.sockets;
    if (sockets.size === 0) return;
    const [before, now] = [this.state, this.stateNow()];
    const source = this.service.flight?.coordinator;
    const patches: Patch[] =
      source === this.source ? this.patches : [{ op: "replace", path: ["mission"], value: now.mission }];
    const compare = (old: object, fresh: object, path: string[]): void => {
      for (const [key, value] of Object.entries(fresh)) {
        const was = (old as Record<string, unknown>)[key];
        if (key === "flight" && was && value) compare(was, value, [key]);
        else if (!(key === "mission" && path.length === 0) && JSON.stringify(was) !== JSON.stringify(value))
          patches.push({ op: "replace", path: [...path, key], value });
      }
    };
    compare(before, now, []);
    if (patches.length > 0) this.io.to("state").emit("patches", patches);
    for (const event of this.events) this.io.to("state").emit("event", event);
    [this.state, this.source, this.patches, this.events] = [now, source, [], []];
    for (const { conn } of sockets.values())
      if (
        (conn as unknown as { writeBuffer: unknown[] }).writeBuffer.length >
        MAX_UNSENT + (now.mission?.vehicles.length ?? 0)
      )
        conn.close(true);
  }

  private stateNow(): ServerState {
    const { role, flight, jobs, library, isSimulated } = this.service;
    const { clock, changes } = flight?.simulator ?? {};
    const { time: _, ...view } = flight?.coordinator.flight() ?? {};
    return {
      role,
      isDurable: library.store.isDurable,
      simulation: isSimulated
        ? { speed: clock?.speed ?? 1, changes: changes ? changes.features.length + changes.intruders.length : 0 }
        : undefined,
      flight: flight && ({ ...flight.record, ...view } as ServerState["flight"]),
      mission: flight?.coordinator.state,
      jobs: jobs.summaries,
    };
  }
}
