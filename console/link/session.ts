import { batch, computed, signal } from "@preact/signals";
import { isAboutToken } from "../../shared/api/client.ts";
import type { ServerState } from "../../shared/api/records.ts";
import type { LiveScene } from "../../shared/api/scene.ts";
import { decodeFlatFrame } from "../../shared/api/telemetry.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Cancel } from "../../shared/runtime/clock.ts";
import { withZones } from "../viewer/zones.ts";
import { ConsoleClient } from "./console-client.ts";
import { SILENT_AFTER, type Snapshot, snapshotOf } from "./snapshot.ts";
import { SpacingWatch } from "./spacing-watch.ts";
import { TelemetryFeed } from "./telemetry-feed.ts";

const PANEL_INTERVAL = 0.4;
/** Seconds without a frame after which the picture is stale, and after which the stream is opened again. */
const STALE_AFTER = 2;
const REOPEN_AFTER = 6;
/** A command that no server takes within this many seconds is given up, so that it cannot act long afterwards. */
const PATIENCE = 4;

/** Frames a second. A large fleet reports only twice a second, and its frames are large. */
const rateFor = (vehicles = 0): number => (vehicles > 1000 ? 5 : 10);

const now = (): number => performance.now() / 1000;

interface Live {
  scene: LiveScene;
  feed: TelemetryFeed;
  spacing: SpacingWatch;
}

/** The console's connection to its server, and all that it knows through it. */
export class Session {
  readonly api: ConsoleClient;
  readonly state = signal<ServerState | undefined>(undefined);
  readonly isOperator = signal(false);
  readonly isRefused = signal(false);
  readonly live = signal<Live | undefined>(undefined);
  readonly snapshot = signal<Snapshot | undefined>(undefined);
  /** Why what is shown cannot be trusted, if it cannot. */
  readonly alarm = signal<{ title: string; detail: string } | undefined>(undefined);
  readonly flight = computed(() => this.state.value?.flight);
  readonly flightId = computed(() => this.flight.value?.id);
  readonly zones = computed(() => this.flight.value?.directives.zones);
  /** The keep-out zones that the server holds round vehicles. */
  private readonly pilotZones = computed(() => this.flight.value?.pilotZones);
  readonly scene = computed(
    () =>
      this.live.value &&
      withZones(this.live.value.scene, [...(this.zones.value ?? []), ...(this.pilotZones.value ?? [])]),
  );
  readonly simulation = computed(() => this.state.value?.simulation);
  readonly jobs = computed(() => this.state.value?.jobs);
  readonly isDurable = computed(() => this.state.value?.isDurable);
  /** Whether requests are worth making. */
  readonly isReady = computed(() => this.problem.value === undefined && this.state.value?.role === "active");
  private readonly problem = signal<string | undefined>("connecting");
  private readonly velocityClient: ConsoleClient;
  private readonly stops: Cancel[];
  private stopTelemetry?: Cancel;
  private heardAt = now();
  private fleetHeardAt = now();
  private openedAt = 0;
  private rate = rateFor();
  /** Which scene has been asked for. */
  private sceneKey = "";

  constructor(token: string) {
    this.api = new ConsoleClient({ url: location.origin, token, patience: PATIENCE });
    this.velocityClient = new ConsoleClient({ url: location.origin, token, patience: 0 });
    const timer = setInterval(() => this.refresh(), 1000 * PANEL_INTERVAL);
    const stopWatching = this.api.watch({
      onRole: (role) => Object.assign(this.isOperator, { value: role === "operator" }),
      onState: (state) => this.takeState(state),
      onConnection: (problem) => this.takeConnection(problem),
    });
    this.stops = [stopWatching, () => clearInterval(timer), () => this.stopTelemetry?.()];
  }

  /** Never retried, since a late command would move the fleet after the key has been released. */
  setVelocity(velocity: Vec3): Promise<unknown> {
    return this.velocityClient.steer(velocity);
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }

  private takeConnection(problem: string | undefined): void {
    this.problem.value = problem;
    this.isRefused.value = problem !== undefined && isAboutToken(problem);
    this.stopTelemetry?.();
    this.sceneKey = "";
    if (!problem) this.openTelemetry();
    this.refresh();
  }

  private openTelemetry(): void {
    this.stopTelemetry?.();
    this.openedAt = now();
    this.rate = rateFor(this.state.value?.mission?.vehicles.length);
    this.stopTelemetry = this.api.packedTelemetry((bytes, { flight }) => {
      const live = this.live.value;
      if (live?.scene.flight !== flight) return;
      const frame = decodeFlatFrame(bytes);
      live.feed.take(frame);
      live.spacing.take(frame);
      this.heardAt = now();
    }, this.rate);
  }

  private takeState(state: ServerState): void {
    if (state.flight?.id !== this.flightId.value) this.heardAt = now();
    this.state.value = state;
    if (state.mission && rateFor(state.mission.vehicles.length) !== this.rate) this.openTelemetry();
    void this.fetchScene();
  }

  private async fetchScene(): Promise<void> {
    const key = `${this.flightId.value} ${this.simulation.value?.changes}`;
    if (key === this.sceneKey || !this.flightId.value || !this.isReady.value) return;
    this.sceneKey = key;
    const scene = await this.api.scene().catch(() => null);
    if (key !== this.sceneKey) return;
    const old = this.live.value;
    if (!scene) this.sceneKey = "";
    else if (old?.scene.flight === scene.flight) this.live.value = { ...old, scene };
    else
      batch(() => {
        this.snapshot.value = undefined;
        this.live.value = {
          scene,
          feed: new TelemetryFeed(rateFor(scene.vehicles.length), now),
          spacing: new SpacingWatch(scene.vehicles.length),
        };
      });
  }

  private refresh(): void {
    const { flight, mission } = this.state.value ?? {};
    const live = this.live.value;
    const frame = live?.feed.latest;
    void this.fetchScene();
    if (flight && this.isReady.value && now() > Math.max(this.heardAt, this.openedAt) + REOPEN_AFTER)
      this.openTelemetry();
    if (!flight && this.isReady.value) this.live.value = this.snapshot.value = undefined;
    if (frame && mission && flight?.id === live.scene.flight)
      this.snapshot.value = snapshotOf(live.scene, frame, { flight, mission }, live.spacing);
    const alarm = this.alarmNow();
    if (JSON.stringify(alarm) !== JSON.stringify(this.alarm.value)) this.alarm.value = alarm;
  }

  private alarmNow(): Session["alarm"]["value"] {
    const state = this.state.value;
    const silence = now() - this.heardAt;
    const age = state?.flight ? `What you see is ${Math.round(silence)} s old. ` : "";
    if (this.problem.value !== undefined && (state || silence > STALE_AFTER))
      return { title: "No connection to the server", detail: `${age}Commands cannot be sent. Reconnecting…` };
    if (state?.role === "standby")
      return {
        title: "This server is on standby",
        detail: "It knows nothing of the fleet until it takes over. Use the active one, or wait.",
      };
    if (state?.flight && silence > STALE_AFTER)
      return { title: "Telemetry has stopped", detail: `${age}Reconnecting…` };
    const { frame, conditions = [] } = this.snapshot.value ?? {};
    const youngest = frame?.ages.reduce((least, one) => Math.min(least, one)) ?? 0;
    // Vehicles that have only just joined have no report yet, which is no cause for alarm.
    if (youngest <= SILENT_AFTER || !conditions.some((one) => one === "Silent" || one === "Lost"))
      this.fleetHeardAt = now();
    if (now() > this.fleetHeardAt + 1)
      return {
        title: "No vehicle is reporting",
        detail: "They are drawn where their grants would have them. Check NATS and the radio.",
      };
    return undefined;
  }
}
