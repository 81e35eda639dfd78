import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { StoreView } from "../../shared/api/records.ts";
import { messageOf } from "../../shared/input-error.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { DataDisk, Room } from "../nats/data-disk.ts";
import type { Usage } from "../store/store.ts";
import { ApiError } from "./api-error.ts";
import type { Library } from "./library.ts";

/** What a server can do for a store whose NATS it runs itself. */
export interface OwnStore {
  disk: DataDisk;
  restart(): Promise<void>;
}

interface UpkeepOptions {
  library: Library;
  log: Logger;
  clock: Clock;
  own?: OwnStore;
  isActive(): boolean;
  loadedFlight(): string | undefined;
}

const INTERVAL_MS = 1000;
/** Seconds for which a stream must fail before NATS is restarted, and the least and most between restarts. */
const STUCK_AFTER = 4;
const [FIRST_PAUSE, LONGEST_PAUSE] = [10, 120];
/** Seconds between repeats of a warning in the log. */
const REMINDER_INTERVAL = 600;

/** The bytes that are kept for commands and grants. */
const reserveOf = ({ size }: Room): number => Math.min(size / 10, 2 ** 28);
/** On a large disk this is six hours of 1,000 vehicles. */
const warningLevelOf = ({ size }: Room): number => Math.min(0.3 * size, 2 ** 32);

const megabytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(bytes < 2 ** 24 ? 1 : 0)} MB`;

/** Keeps the store able to take commands and grants: warns as it fills, gives up recordings, and restarts a stuck NATS. */
export class StoreUpkeep {
  readonly counts = { droppedFrames: 0, droppedRecordings: 0, restarts: 0 };
  private usage?: Usage;
  private diskRoom?: Room;
  private told = { state: "ok", at: 0 };
  private restartAfter = { time: -Infinity, pause: FIRST_PAUSE };
  private readonly stopping = new AbortController();
  private tending?: Promise<void>;

  constructor(private readonly options: UpkeepOptions) {
    options.library.requireRoom = (bytes) => this.requireRoom(bytes);
  }

  start(): void {
    // Two loops, because the store may hang, and the disk must be looked after most of all then.
    this.tending = this.keepDoing(() => this.tendOwnStore());
    void this.keepDoing(() => this.tendRoom());
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.tending;
    this.options.library.store.health.report();
  }

  /** Counts the frame as dropped, if the answer is no. */
  mayRecord(): boolean {
    const mayRecord = this.level !== "full";
    if (!mayRecord) this.counts.droppedFrames++;
    return mayRecord;
  }

  view(isAway: boolean): Omit<StoreView, "unstoredCommands"> {
    const { health, isDurable, retention } = this.options.library.store;
    const problem = health.problem ?? (isAway ? "The store does not answer." : undefined);
    const advice = this.options.own || health.isFull ? "" : " Check NATS, and restart it if its disk has been full.";
    const outage = problem && `${problem} Until it works, only hold, home, land and stop-motors are sure to.${advice}`;
    return {
      state: problem && !health.isFull ? "away" : this.level,
      warning: [outage, this.roomWarning].filter(Boolean).join(" ") || undefined,
      isDurable,
      usedBytes: this.usage?.used,
      freeBytes: this.rooms.length > 0 ? this.free : undefined,
      retention: isDurable && retention < Infinity ? retention : undefined,
      failedWrites: health.failed.write,
    };
  }

  /** What is left under JetStream's limit and on the disk, as far as each is known. */
  private get rooms(): Room[] {
    const { used = 0, limit } = this.usage ?? {};
    const underLimit = limit === undefined ? undefined : { size: limit, free: Math.max(0, limit - used) };
    return [underLimit, this.diskRoom].filter((room) => room !== undefined);
  }

  private get free(): number {
    return Math.min(...this.rooms.map(({ free }) => free));
  }

  private isBelow(reserves: number): boolean {
    return this.rooms.some((room) => room.free < reserves * reserveOf(room));
  }

  private get level(): "ok" | "low" | "full" {
    if (this.options.library.store.health.isFull || this.isBelow(1)) return "full";
    return this.rooms.some((room) => room.free < warningLevelOf(room)) ? "low" : "ok";
  }

  private get roomWarning(): string | undefined {
    const { level } = this;
    if (level === "ok") return undefined;
    const left = this.rooms.length > 0 ? `has ${megabytes(this.free)} left` : "has no room left";
    const effect =
      level === "low" ? "When it is nearly full, the oldest recordings are removed." : "Flights are not recorded.";
    return `The store ${left}. ${effect} Make room, or remove flights and shows.`;
  }

  private requireRoom(bytes: number): void {
    if (this.rooms.some((room) => room.free - bytes < reserveOf(room) / 2))
      throw new ApiError(
        507,
        `This needs ${megabytes(bytes)}. The store has ${megabytes(this.free)} left, and keeps some for flying. Make room, or remove flights and shows.`,
      );
  }

  private async keepDoing(task: () => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      // The store logs its own failures, and the next round tries again.
      await task().catch(() => undefined);
      await sleep(INTERVAL_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  private async tendOwnStore(): Promise<void> {
    const { own, library, clock, log } = this.options;
    if (!own) return;
    this.diskRoom = await own.disk.tend();
    this.tell();
    // A stream that has once failed to write its file takes nothing more until NATS is restarted.
    const { time, pause } = this.restartAfter;
    if (library.store.health.stuckFor < STUCK_AFTER || clock.now() < time || !own.disk.hasRoomToStart) return;
    log.warn("The store is stuck, though its disk has room. NATS is restarted.");
    this.counts.restarts++;
    await own.restart().catch((error) => log.error(messageOf(error)));
    const next = clock.now() > time + LONGEST_PAUSE ? FIRST_PAUSE : Math.min(LONGEST_PAUSE, 2 * pause);
    this.restartAfter = { time: clock.now() + next, pause: next };
  }

  private async tendRoom(): Promise<void> {
    const { library, isActive } = this.options;
    const { store } = library;
    // A standby leaves the store to the active server, unless there can be none for lack of room.
    if (!isActive() && !store.health.isFull) this.usage = undefined;
    else {
      this.usage = await store.usage();
      this.tell();
      if (this.level === "full") await this.giveUpRecordings();
    }
    this.tell();
  }

  /** Removes whole recordings, oldest first, so that no report is made from the second half of a flight. */
  private async giveUpRecordings(): Promise<void> {
    const { library, own, log, isActive, loadedFlight } = this.options;
    const { store } = library;
    for (let removed = 0; !this.stopping.signal.aborted; removed++) {
      const oldest = await store.next("recordings", ">", 1);
      if (!oldest || (oldest.key === loadedFlight() && (removed > 0 || !store.health.isFullForFlying))) return;
      this.usage = await store.usage(removed === 0);
      this.diskRoom = own?.disk.room;
      // Where the limit cannot be seen, only the next write shows whether one removal was enough.
      if (!this.isBelow(1.5) && (removed > 0 || !store.health.isFull)) return;
      log.warn(`The recording of flight ${oldest.key} is removed, to keep room for commands and grants.`);
      await store.erase("recordings", oldest.key);
      this.counts.droppedRecordings++;
      // A server that is not active does not know which flight is loaded.
      if (isActive() && oldest.key !== loadedFlight()) await library.remove("flight", oldest.key);
    }
  }

  private tell(): void {
    const { log, clock } = this.options;
    const { level, told } = this;
    if (level === told.state && (level === "ok" || clock.now() < told.at + REMINDER_INTERVAL)) return;
    this.told = { state: level, at: clock.now() };
    if (level === "ok") log.info("The store has room again.");
    else log[level === "low" ? "warn" : "error"](this.roomWarning);
  }
}
