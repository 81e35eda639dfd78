import { applyPatches, enablePatches, type Patch } from "immer";
import { io } from "socket.io-client";
import type { Vec3 } from "../geometry/vector.ts";
import { messageOf } from "../input-error.ts";
import type { Cancel } from "../runtime/clock.ts";
import { wallClock } from "../runtime/wall-clock.ts";
import type { CommandBody, Outcome } from "./commands.ts";
import type { FlightView, VehicleChecks, VehicleView } from "./flight-view.ts";
import type { Decision, MissionState } from "./mission-state.ts";
import { NOT_STORED } from "./not-stored.ts";
import type {
  AuditEntry,
  DesignUpload,
  FlightRecord,
  JobView,
  MissionRecord,
  MissionUpload,
  ServerState,
  ShowRecord,
  StoreView,
} from "./records.ts";
import { ServerList } from "./server-list.ts";
import { decodeFrame, type Frame, tokenProtocol } from "./telemetry.ts";

enablePatches();

export interface ClientOptions {
  /** The server's address. With several, each is tried until the active one is found. */
  url: string | string[];
  token: string;
  /** Seconds for which a request is repeated while no server answers it. 20 by default. */
  patience?: number;
}

/** A request that the server refused. `status` is 0 if no server answered. */
export class ClientError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Watcher {
  onState?(state: ServerState): void;
  onEvent?(event: Decision): void;
  /** Called on each connection with the token's role. */
  onRole?(role: "viewer" | "operator"): void;
  /**
   * Called with the reason when the connection is lost or refused, and with undefined on connecting. State is stale in
   * between.
   */
  onConnection?(problem: string | undefined): void;
}

/** Seconds between retries, and the timeout of a request that does not wait for a job. */
const RETRY_DELAY = 0.3;
const TIMEOUT = 15;

export const isAboutToken = (problem: string): boolean => problem.includes("valid token");

const pause = (seconds: number): Promise<void> => new Promise((resolve) => wallClock.after(seconds, resolve));

/** A typed client of `volery serve`, for Node and for browsers. Every request is idempotent, and is retried. */
export class Client {
  private readonly servers: ServerList;

  constructor(private readonly options: ClientOptions) {
    this.servers = new ServerList(options.url);
  }

  vehicles = (): Promise<VehicleView[]> => this.json("GET", "vehicles");
  mission = (): Promise<MissionState> => this.json("GET", "mission");
  flight = (): Promise<FlightRecord & FlightView> => this.json("GET", "flight");
  checks = (): Promise<VehicleChecks[]> => this.json("GET", "checks");
  missions = (): Promise<MissionRecord[]> => this.json("GET", "missions");
  shows = (): Promise<ShowRecord[]> => this.json("GET", "shows");
  flights = (): Promise<FlightRecord[]> => this.json("GET", "flights");
  jobs = (): Promise<JobView[]> => this.json("GET", "jobs");
  store = (): Promise<StoreView> => this.json("GET", "store");
  audit = (from = 1): Promise<AuditEntry[]> => this.json("GET", `audit?from=${from}`);
  steer = (velocity: Vec3): Promise<unknown> => this.json("POST", "steer", { velocity });
  cancel = (job: string): Promise<unknown> => this.json("DELETE", `jobs/${encodeURIComponent(job)}`);
  remove = (kind: "missions" | "shows" | "flights", id: string): Promise<unknown> =>
    this.json("DELETE", `${kind}/${encodeURIComponent(id)}`);

  addMission = (upload: MissionUpload): Promise<MissionRecord> => this.json("POST", "missions", upload, true);
  addDesign = (upload: DesignUpload): Promise<ShowRecord> => this.json("POST", "designs", upload, true);
  /** `bytes` are a `.skyc`, a zip or a single CSV. */
  addShow = (name: string, bytes: Uint8Array): Promise<ShowRecord> =>
    this.json("POST", `shows?name=${encodeURIComponent(name)}`, bytes, true);

  /** The three files that `volery run` writes, by their names. */
  exportFlight = (id: string, rate = 10): Promise<Record<"report.json" | "report.html" | "tracks.csv", string>> =>
    this.json("GET", `flights/${encodeURIComponent(id)}/export?rate=${rate}`, undefined, true);

  /** A refused command is returned as an outcome, not thrown. */
  async command(command: CommandBody & { id?: string }): Promise<Outcome> {
    const body = { ...command, id: command.id ?? randomId() };
    const give = async (): Promise<Outcome> => {
      const response = await this.send("POST", "commands?status=200", body, command.type === "load");
      return response.status === 409 || response.status === 428 ? response.json() : this.read(response);
    };
    const outcome = await give();
    // A server that is cut off from the store cannot know that it has been replaced.
    const isReplaced =
      outcome.warning?.includes(NOT_STORED) && (await this.servers.findSuccessor(this.servers.current));
    return isReplaced ? give() : outcome;
  }

  /** Keeps a copy of the active server's state, and starts from a fresh snapshot whenever it reconnects. */
  watch(watcher: Watcher): Cancel {
    let moves = 0;
    return this.servers.follow((url) => {
      if (moves++ > 0) watcher.onConnection?.("another server is the active one");
      return this.watchAt(url, watcher);
    });
  }

  private watchAt(url: string, { onState, onEvent, onRole, onConnection }: Watcher): Cancel {
    const socket = io(url, {
      auth: { token: this.options.token },
      transports: ["websocket"],
      forceNew: true,
      reconnectionDelay: 300,
      reconnectionDelayMax: 2000,
    });
    let state: ServerState;
    const setState = (next: ServerState): void => {
      state = next;
      onState?.(state);
    };
    socket.on("snapshot", (snapshot: ServerState, role: "viewer" | "operator") => {
      onRole?.(role);
      setState(snapshot);
    });
    socket.on("patches", (patches: Patch[]) => setState(applyPatches(state, patches)));
    socket.on("event", (event: Decision) => onEvent?.(event));
    socket.on("connect", () => onConnection?.(undefined));
    let cancelRetry: Cancel | undefined;
    socket.on("connect_error", (error) => {
      onConnection?.(error.message);
      // Socket.IO gives up when it is turned away, but a server that is only busy will have room later.
      if (!socket.active && !isAboutToken(error.message)) cancelRetry = wallClock.after(2, () => socket.connect());
    });
    socket.on("disconnect", (reason) => reason !== "io client disconnect" && onConnection?.(reason));
    return () => {
      cancelRetry?.();
      socket.close();
    };
  }

  /** Streams telemetry frames, and reconnects by itself. `ids` names the vehicles of the frame. */
  telemetry(onFrame: (frame: Frame, ids: string[]) => void, rate = 10): Cancel {
    return this.packedTelemetry((bytes, { ids }) => onFrame(decodeFrame(bytes), ids), rate);
  }

  /** Like `telemetry`, but passes each frame undecoded. */
  packedTelemetry(onFrame: (bytes: Uint8Array, header: { flight: string; ids: string[] }) => void, rate = 10): Cancel {
    return this.servers.follow((url) => this.telemetryAt(url, onFrame, rate));
  }

  private telemetryAt(url: string, onFrame: Parameters<Client["packedTelemetry"]>[0], rate: number): Cancel {
    let [isOpen, header] = [true, { flight: "", ids: [] }];
    let socket: WebSocket | undefined;
    const connect = async (): Promise<void> => {
      const Socket = globalThis.WebSocket ?? ((await import("ws")).WebSocket as unknown as typeof WebSocket);
      if (!isOpen) return;
      socket = new Socket(`${url.replace(/^http/, "ws")}/api/v1/telemetry?rate=${rate}`, [
        "volery",
        tokenProtocol(this.options.token),
      ]);
      socket.binaryType = "arraybuffer";
      socket.onmessage = ({ data }) => {
        if (typeof data === "string") header = JSON.parse(data);
        else if (isOpen) onFrame(new Uint8Array(data), header);
      };
      socket.onerror = () => undefined;
      socket.onclose = () => isOpen && pause(1).then(connect);
    };
    void connect();
    return () => {
      isOpen = false;
      socket?.close();
    };
  }

  protected async json<Answer>(method: string, path: string, body?: object, isSlow = false): Promise<Answer> {
    return this.read(await this.send(method, path, body, isSlow));
  }

  private async read<Answer>(response: Response): Promise<Answer> {
    const answer = await response.json().catch(() => undefined);
    if (response.ok && answer !== undefined) return answer;
    throw new ClientError(
      response.status,
      answer?.error ?? `${response.url} answers ${response.status}, and not as a Volery server does.`,
    );
  }

  private async send(method: string, path: string, body: object | undefined, isSlow: boolean): Promise<Response> {
    const { token, patience = 20 } = this.options;
    const { servers } = this;
    const isBytes = body instanceof Uint8Array;
    const type: Record<string, string> = body
      ? { "Content-Type": isBytes ? "application/octet-stream" : "application/json" }
      : {};
    const request = {
      method,
      headers: { Authorization: `Bearer ${token}`, ...type },
      body: isBytes ? (body as BodyInit) : JSON.stringify(body),
    };
    const deadline = wallClock.now() + patience;
    for (let tries = 1; ; tries++) {
      const url = servers.current;
      const controller = new AbortController();
      const stopLooking = servers.onSuccessor(url, () => controller.abort());
      const timeout = isSlow ? undefined : AbortSignal.timeout(1000 * TIMEOUT);
      timeout?.addEventListener("abort", () => controller.abort(timeout.reason));
      const { signal } = controller;
      const response = await fetch(`${url}/api/v1/${path}`, { ...request, signal }).catch((error: Error) => error);
      stopLooking();
      const hasMoved = signal.aborted && servers.current !== url;
      const isLast = wallClock.now() > deadline && tries >= servers.length && !hasMoved;
      if (!(response instanceof Error) && ((response.status !== 503 && response.status !== 429) || isLast))
        return response;
      if (isLast)
        throw new ClientError(0, `No server answers at ${url}: ${messageOf((response as Error).cause ?? response)}.`);
      if (!(response instanceof Error)) await response.body?.cancel();
      servers.leave(url);
      if (!hasMoved) await pause(RETRY_DELAY);
    }
  }
}

/** `randomUUID` is missing from pages that are not served securely. */
const randomId = (): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => byte.toString(16).padStart(2, "0")).join("");
