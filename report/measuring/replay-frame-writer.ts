import { gzipSync } from "node:zlib";
import {
  blankFrame,
  type PackedFrames,
  POSITION_SCALE,
  packFrames,
  type ReplayFrame,
} from "../../shared/api/replay-frames.ts";
import { STATUSES, type VehicleSample } from "../../shared/api/telemetry.ts";
import type { Snapshot } from "./snapshot.ts";

/** Vehicles times frames. This bounds the memory of a run and of a browser, however long the flight. */
const MAX_SAMPLES = 3e6;
const MAX_FRAMES = 20_000;
/** With base64, this is 16 MB of a report. */
const MAX_PACKED_BYTES = 12e6;

export const framesAllowed = (vehicles: number): number =>
  Math.max(20, Math.min(MAX_FRAMES, Math.floor(MAX_SAMPLES / vehicles)));

const everyOther = <Item>(items: Item[]): Item[] => items.filter((_, i) => i % 2 === 0);

/** Gathers the frames of a replay. Whenever there are too many, every other one is dropped. */
export class ReplayFrameWriter {
  private frames: ReplayFrame[] = [];
  /** The latest frame that was offered, if it was not kept. The replay ends with it. */
  private spare?: ReplayFrame;
  private offered = 0;
  private stride = 1;

  constructor(private readonly vehicles: number) {}

  offer(
    { time, positions, colors }: Pick<Snapshot, "time" | "positions" | "colors">,
    statusOf: (index: number) => VehicleSample["status"],
  ): void {
    const frame = Object.assign(this.spare ?? blankFrame(0, this.vehicles), { time });
    for (let i = 0; i < this.vehicles; i++) {
      for (let axis = 0; axis < 3; axis++) {
        frame.positions[3 * i + axis] = Math.round(POSITION_SCALE * positions[3 * i + axis]);
        frame.looks[4 * i + axis] = colors[3 * i + axis];
      }
      frame.looks[4 * i + 3] = STATUSES.indexOf(statusOf(i));
    }
    this.spare = this.offered++ % this.stride === 0 ? undefined : frame;
    if (this.spare || this.frames.push(frame) <= framesAllowed(this.vehicles)) return;
    if (this.frames.length % 2 === 0) this.spare = frame;
    this.frames = everyOther(this.frames);
    this.stride *= 2;
  }

  pack(): PackedFrames {
    let frames = this.spare ? [...this.frames, this.spare] : this.frames;
    if (frames.length === 0) frames = [blankFrame(0, this.vehicles)];
    for (; ; frames = [...everyOther(frames.slice(0, -1)), frames[frames.length - 1]]) {
      const packed = gzipSync(packFrames(frames), { level: 4 });
      if (packed.length <= MAX_PACKED_BYTES || frames.length <= 2)
        return { times: frames.map(({ time }) => Number(time.toFixed(3))), data: packed.toString("base64") };
    }
  }
}
