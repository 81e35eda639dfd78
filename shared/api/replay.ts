import type { PackedFrames } from "./replay-frames.ts";
import type { Scene } from "./scene.ts";

/** A moment worth jumping to. */
export interface Mark {
  time: number;
  text: string;
  /** Indexes into the scene's vehicles. */
  vehicles: number[];
  /** Whether a limit was broken. */
  isAlarm: boolean;
}

/** A flight or a show, ready for playback. The frames are only for display: verdicts come from finer data. */
export interface Replay {
  ok: boolean;
  /** The verdict, and then the figures behind it. */
  summary: string[];
  scene: Scene;
  reel: PackedFrames;
  marks: Mark[];
}

export interface LimitRow {
  name: string;
  worst: string;
  limit: string;
  result: "kept" | "BROKEN" | "not checked";
}

/** A show's safety check. Each violation that it lists is a mark. */
export interface ShowReview extends Replay {
  limits: LimitRow[];
  violationCount: number;
}
