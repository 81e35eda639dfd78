import { signal } from "@preact/signals";
import type { Mark, Replay } from "../../shared/api/replay.ts";
import { POSITION_SCALE, type ReplayFrame, unpackFrames } from "../../shared/api/replay-frames.ts";
import { clamp, distance, lerp, type Vec3 } from "../../shared/geometry/vector.ts";
import { lastAtOrBefore } from "../../shared/search/last-at-or-before.ts";
import type { View } from "../stage/stage.tsx";
import { blankPoses, blendPoses, cornersOf, type Motion, type Poses, vectorAt } from "../viewer/poses.ts";

/** Frames this many times further apart than is usual have a gap in the recording between them. */
const GAP = 3;
const POSTER_SHARE = 0.4;
const PATH_POINTS = 400;

/** Plays a replay, and holds the playback position. */
export class Player<Played extends Replay = Replay> implements Motion {
  readonly time = signal(0);
  readonly isPlaying = signal(false);
  readonly speed = signal(1);
  /** The index of the mark that was last jumped to. */
  readonly mark = signal<number | undefined>(undefined);
  readonly start: number;
  readonly end: number;
  readonly boxes: Vec3[][];
  private readonly longestStep: number;
  /** The frames on either side of the last sample. */
  private readonly ends: Poses[];
  private before = -1;
  private isOnPoster = false;

  private constructor(
    readonly replay: Played,
    private readonly frames: ReplayFrame[],
  ) {
    const { times } = replay.reel;
    const steps = times
      .slice(1)
      .map((time, i) => time - times[i])
      .sort((a, b) => a - b);
    this.longestStep = GAP * (steps[steps.length >> 1] ?? 0);
    this.start = this.time.value = times[0];
    this.end = times[times.length - 1];
    this.boxes = frames.map(({ positions }) => cornersOf(positions, 1 / POSITION_SCALE));
    this.ends = [0, 1].map(() => blankPoses(replay.scene.vehicles.length));
  }

  static async open<Played extends Replay>(replay: Played): Promise<Player<Played>> {
    return new Player(replay, await unpackFrames(replay.reel, replay.scene.vehicles.length));
  }

  /** Seeks to a poster frame, since most flights start with nothing to see. Play still begins at the start. */
  showPoster(): void {
    this.seek(this.start + POSTER_SHARE * (this.end - this.start));
    this.isOnPoster = true;
  }

  pathOf(vehicle: number): Vec3[] {
    const stride = Math.ceil(this.frames.length / PATH_POINTS);
    return this.frames
      .filter((_, i) => i % stride === 0)
      .map(({ positions }) => [0, 1, 2].map((axis) => positions[3 * vehicle + axis] / POSITION_SCALE) as Vec3);
  }

  seek(time: number): void {
    this.isOnPoster = false;
    this.time.value = clamp(time, this.start, this.end);
  }

  toggle(): void {
    if (!this.isPlaying.value && (this.isOnPoster || this.time.value >= this.end)) this.seek(this.start);
    this.isPlaying.value = !this.isPlaying.value;
  }

  advance(seconds: number): number {
    if (this.isPlaying.value) this.seek(this.time.value + seconds * this.speed.value);
    if (this.time.value >= this.end) this.isPlaying.value = false;
    return this.time.value;
  }

  sample(time: number, out: Poses): boolean {
    const { frames, ends } = this;
    if (time < this.start) return false;
    const before = lastAtOrBefore(frames.length, (index) => frames[index].time, time);
    const after = this.neighbourOf(before, 1);
    if (before !== this.before) for (const [end, index] of [before, after].entries()) this.unpack(index, ends[end]);
    this.before = before;
    const span = frames[after].time - frames[before].time;
    blendPoses(ends[0], ends[1], span, span > 0 ? (time - frames[before].time) / span : 0, out);
    return true;
  }

  /** The next or the previous frame, or this one again at an end or a gap. */
  private neighbourOf(index: number, step: number): number {
    const other = this.frames[index + step];
    return other && Math.abs(other.time - this.frames[index].time) <= this.longestStep ? index + step : index;
  }

  private unpack(index: number, out: Poses): void {
    const { positions, looks } = this.frames[index];
    const [earlier, later] = [-1, 1].map((step) => this.frames[this.neighbourOf(index, step)]);
    const rate = later.time > earlier.time ? 1 / (POSITION_SCALE * (later.time - earlier.time)) : 0;
    for (let i = 0; i < positions.length; i++) {
      out.positions[i] = positions[i] / POSITION_SCALE;
      out.velocities[i] = rate * (later.positions[i] - earlier.positions[i]);
    }
    out.looks.set(looks);
  }
}

/** Pauses at a moment, selects its vehicles and zooms in on them. */
export function jumpTo(player: Player, view: View, { time, vehicles }: Pick<Mark, "time" | "vehicles">): void {
  const { scene, marks } = player.replay;
  const isThis = (mark: Mark): boolean => mark.time === time && String(mark.vehicles) === String(vehicles);
  player.isPlaying.value = false;
  player.seek(time);
  player.mark.value = marks.some(isThis) ? marks.findIndex(isThis) : undefined;
  view.picked.value = vehicles;
  if (vehicles.length === 0) return;
  const poses = blankPoses(scene.vehicles.length);
  player.sample(player.time.value, poses);
  const [first, last = first] = vehicles.map((vehicle) => vectorAt(poses.positions, vehicle));
  view.closeUp.value = {
    point: lerp(first, last, 0.5),
    span: Math.max(14 * scene.separation, 4 * distance(first, last), 4),
  };
}

export function jumpToMark(player: Player, view: View, index: number): void {
  jumpTo(player, view, player.replay.marks[index]);
  player.mark.value = index;
}
