import type { FlatFrame } from "../../shared/api/telemetry.ts";
import { lastAtOrBefore } from "../../shared/search/last-at-or-before.ts";
import { blendPoses, type Motion, type Poses } from "../viewer/poses.ts";

const KEPT_FRAMES = 12;
/** Frames by which the picture is behind the newest, so that there is nearly always one to move toward. */
const FRAMES_BEHIND = 2;
/**
 * A picture that is this many real seconds off jumps to the right time. A smaller drift is corrected by this share a
 * second.
 */
const MAX_DRIFT = 1;
const CORRECTION = 2;

/** Interpolates telemetry frames into smooth motion. It never extrapolates past the newest one. */
export class TelemetryFeed implements Motion {
  private readonly frames: (FlatFrame & { arrivedAt: number })[] = [];
  private time = -Infinity;

  /** `now` gives real seconds. */
  constructor(
    private readonly rate: number,
    private readonly now: () => number,
  ) {}

  get latest(): FlatFrame | undefined {
    return this.frames.at(-1);
  }

  /** Seconds of flight to a real second, as measured: a simulation may run at any speed. */
  get pace(): number {
    const [first, last] = [this.frames[0], this.frames[this.frames.length - 1]];
    return this.frames.length < 3
      ? 1
      : (last.time - first.time) / Math.max(1 / this.rate, last.arrivedAt - first.arrivedAt);
  }

  take(frame: FlatFrame): void {
    const last = this.frames.at(-1);
    // Do not interpolate across a break, or back in time after a simulation has restarted.
    if (last && (frame.time < last.time || this.now() > last.arrivedAt + 2 * MAX_DRIFT)) this.frames.length = 0;
    if (this.frames.push({ ...frame, arrivedAt: this.now() }) > KEPT_FRAMES) this.frames.shift();
  }

  advance(seconds: number): number {
    const { frames, pace } = this;
    const last = frames.at(-1);
    if (!last) return 0;
    const due = last.time + pace * (this.now() - last.arrivedAt - FRAMES_BEHIND / this.rate);
    const drift = due - (this.time + pace * seconds);
    const step = Math.max(0, pace * seconds + drift * Math.min(1, CORRECTION * seconds));
    this.time = Math.abs(drift) > MAX_DRIFT * Math.max(1, pace) ? due : this.time + step;
    this.time = Math.max(frames[0].time, Math.min(last.time, this.time));
    return this.time;
  }

  sample(time: number, out: Poses): boolean {
    const { frames } = this;
    if (!(time >= frames[0]?.time)) return false;
    const before = lastAtOrBefore(frames.length, (index) => frames[index].time, time);
    const [from, to = from] = frames.slice(before, before + 2);
    const span = to.time - from.time;
    blendPoses(from, to, span, span > 0 ? (time - from.time) / span : 0, out);
    return true;
  }
}
