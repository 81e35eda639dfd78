import { toRadians } from "../../shared/geometry/angle.ts";
import type { UploadedWaysDown } from "../../shared/protocol/change.ts";
import { type Chunk, MAX_MISSING, type Report } from "../../shared/protocol/messages.ts";
import { BLACK, type Color, colorAt, type LightCue, runLights, WHITE } from "../../shared/show/lights.ts";
import { type Cue, checksumOf, decodePart, type Part } from "../../shared/show/part.ts";
import { yawAt } from "../../shared/show/show.ts";
import { showTimeAt } from "../../shared/show/timeline.ts";
import type { WaysDown } from "../../shared/show/way-down.ts";

export interface LoadedPart extends Part {
  checksum: string;
  /** Absent for a drone that is white throughout. */
  lightCues?: LightCue[];
}

/** Puts a part, or its ways down, together from chunks, and keeps it only if its checksum is right. */
export class PartReceiver {
  part?: LoadedPart;
  /** They stay as text until they are needed. */
  waysDown?: { checksum: string; text: string };
  private upload?: { checksum: string; chunks: (string | undefined)[]; left: number };

  /** What to tell the coordinator of an upload that is under way. */
  get progress(): Report["upload"] {
    const { upload } = this;
    if (!upload) return undefined;
    const missing = upload.chunks.flatMap((chunk, index) => (chunk === undefined ? index : []));
    return { part: upload.checksum, missing: missing.slice(0, MAX_MISSING) };
  }

  take({ part: checksum, index, count, text, isWaysDown }: Chunk): void {
    if (checksum === (isWaysDown ? this.waysDown : this.part)?.checksum || index >= count) return;
    if (checksum !== this.upload?.checksum || count !== this.upload.chunks.length)
      this.upload = { checksum, chunks: new Array(count).fill(undefined), left: count };
    const { upload } = this;
    if (upload.chunks[index] === undefined) upload.left--;
    upload.chunks[index] = text;
    if (upload.left > 0) return;
    // If the checksum is wrong, reports will show no upload under way, and the coordinator starts again.
    this.upload = undefined;
    const whole = upload.chunks.join("");
    if (checksumOf(whole) !== checksum) return;
    if (isWaysDown) this.waysDown = { checksum, text: whole };
    else this.part = load(whole, checksum) ?? this.part;
  }

  /** The ways down on board, if they belong to this plan. */
  waysDownOf(plan: string): WaysDown | undefined {
    const uploaded: UploadedWaysDown | undefined = this.waysDown && JSON.parse(this.waysDown.text);
    return uploaded?.plan === plan ? uploaded.ways : undefined;
  }
}

function load(text: string, checksum: string): LoadedPart | undefined {
  try {
    const part = decodePart(text);
    return { checksum, lightCues: part.lights && runLights(part.lights, part.flight.end), ...part };
  } catch {
    return undefined;
  }
}

/** A part that the vehicle is committed to. */
export interface Performance {
  part: LoadedPart;
  cue: Cue;
}

/** Dark before the show and after it. */
export function lightAt({ part, cue }: Performance, time: number): Color {
  const showTime = showTimeAt(cue.timeline, time);
  if (showTime < part.prelude || showTime > part.flight.end) return BLACK;
  return part.lightCues ? colorAt(part.lightCues, showTime - part.prelude) : WHITE;
}

/** In radians anticlockwise from east, if the show says. */
export const facingAt = ({ part, cue }: Performance, time: number): number | undefined =>
  part.yaw && -toRadians(yawAt(part.yaw, showTimeAt(cue.timeline, time) - part.prelude));
