import { encodeDocument } from "../../io/stored-document.ts";
import type { RecordedNotes } from "../../report/log/mission-log.ts";
import type { Cancel } from "../../shared/runtime/clock.ts";
import type { Coordinator } from "../coordinator.ts";
import { partsOf } from "../store/recording-parts.ts";
import type { Term } from "../store/term.ts";

/** The most that is buffered in memory while the store is unreachable. Frames may take half. */
const MAX_BACKLOG_BYTES = 64 * 2 ** 20;
const MAX_EVENTS_TO_A_MESSAGE = 2000;

/** Writes a flight to the store: frames while anything flies, and the events of its mission. */
export class Recorder {
  readonly stop: Cancel;
  private readonly backlog: Uint8Array[] = [];
  private backlogBytes = 0;
  private events: RecordedNotes["events"] = [];
  private writing?: Promise<void>;
  private hasWritten = false;
  private wasFlying = true;
  private isDropping = false;

  constructor(
    private readonly term: Term,
    private readonly flight: string,
    private readonly coordinator: Coordinator,
    private readonly mayRecord: () => boolean,
  ) {
    this.stop = coordinator.subscribe((event) => {
      if (event.kind !== "route" && event.kind !== "status") this.events.push({ time: coordinator.now(), event });
    });
  }

  /** To be called for each frame. Resolves once all so far is stored. */
  record(): Promise<void> {
    const { coordinator } = this;
    const { startsAt, history, profiles } = coordinator.checkpoint();
    for (; this.events.length > 0 || !this.hasWritten; this.hasWritten = true)
      this.add(encodeDocument({ startsAt, history, profiles, events: this.events.splice(0, MAX_EVENTS_TO_A_MESSAGE) }));
    const { stage } = coordinator;
    const isIdle = ["preparing", "loaded", "authorised", "over"].includes(stage);
    const isFlying =
      stage !== "joining" && !(isIdle && coordinator.scenario.vehicles.every((vehicle) => coordinator.isDown(vehicle)));
    const isDue = isFlying || (this.wasFlying && stage !== "joining");
    if (isDue) this.addFrame();
    this.wasFlying = isFlying;
    this.writing ??= this.drain()
      .catch(() => undefined)
      .finally(() => {
        this.writing = undefined;
      });
    return this.writing;
  }

  /** Both ends of a gap are marked, so that the report does not pass even if the start of the recording is removed. */
  private addFrame(): void {
    const isDropping = !this.mayRecord() || this.backlogBytes > MAX_BACKLOG_BYTES / 2;
    if (!isDropping) this.add(this.coordinator.frame());
    if (isDropping === this.isDropping) return;
    this.isDropping = isDropping;
    const text = `The recording ${isDropping ? "breaks off" : "has a gap"}, because the store was full or away.`;
    this.events.push({ time: this.coordinator.now(), event: { kind: "failure", about: "not-recorded", text } });
  }

  private add(message: Uint8Array): void {
    if (this.backlogBytes > MAX_BACKLOG_BYTES) return;
    this.backlog.push(message);
    this.backlogBytes += message.length;
  }

  private async drain(): Promise<void> {
    const { term, flight, backlog } = this;
    for (let message = backlog.shift(); message; message = backlog.shift()) {
      for (const part of partsOf(message, term.store.maxBytes))
        await term.withRetries(() => term.store.write("recordings", flight, part));
      this.backlogBytes -= message.length;
    }
  }
}
