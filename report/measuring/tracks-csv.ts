import Papa from "papaparse";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import type { Snapshot } from "./snapshot.ts";

export interface TracksOptions {
  rate: number;
  write(text: string): void;
}

const HEADER = "t,id,x,y,z,vx,vy,vz";
/** The most bytes that the numbers of a row take. */
const ROW_ROOM = 256;
const [COMMA, MINUS, POINT, ZERO, NEWLINE] = Buffer.from(",-.0\n");

/** What a spreadsheet would run as a formula. */
const FORMULA = /^(?![-+]\d+$)\s*[-+=@]|^[\t\r]/;
const csvCell = (text: string): string => Papa.unparse([[text]], { escapeFormulae: FORMULA });

/** Writes `tracks.csv` as the run goes, so that a long run needs no more memory than a short one. */
export class TracksCsv {
  private readonly ids: Buffer[];
  private readonly bytes: Buffer;
  private length = 0;
  private samples = 0;

  constructor(
    ids: string[],
    private readonly options: TracksOptions,
    private readonly hasLights: boolean,
  ) {
    this.ids = ids.map((id) => Buffer.from(`,${csvCell(id)}`));
    this.bytes = Buffer.alloc(this.ids.reduce((room, id) => room + id.length + ROW_ROOM, 0));
    options.write(`${HEADER}${hasLights ? ",red,green,blue" : ""}\n`);
  }

  /** Leaves out the samples before `time`. */
  skipTo(time: number): void {
    this.samples = Math.max(this.samples, Math.ceil(time * this.options.rate));
  }

  /** Writes the samples that fall in the physics step between two snapshots. */
  record(before: Snapshot, after: Snapshot, absent?: ReadonlySet<number>): void {
    const { rate, write } = this.options;
    for (; this.samples / rate <= after.time + 1e-9; this.samples++) {
      const time = this.samples / rate;
      const share = Math.min(1, 1 - (after.time - time) / PHYSICS_STEP);
      const stamp = Buffer.from(String(Math.round(time * 1e6) / 1e6));
      this.length = 0;
      for (let i = 0; i < this.ids.length; i++) {
        if (absent?.has(i)) continue;
        this.append(stamp);
        this.append(this.ids[i]);
        this.appendState(before, after, 3 * i, share);
      }
      write(this.bytes.toString("utf8", 0, this.length));
    }
  }

  /** Appends the state a `share` of the way through the step, by cubic Hermite interpolation. */
  private appendState(
    before: Snapshot,
    { positions, velocities, colors }: Snapshot,
    first: number,
    share: number,
  ): void {
    const rest = 1 - share;
    for (let at = first; at < first + 3; at++) {
      const chord = positions[at] - before.positions[at];
      const bow =
        rest * (before.velocities[at] * PHYSICS_STEP - chord) - share * (velocities[at] * PHYSICS_STEP - chord);
      // A tenth of a millimetre, so that turn rates can be recovered from neighbouring rows.
      this.appendCell(Math.round(1e4 * (positions[at] - rest * chord + share * rest * bow)), 4);
    }
    for (let at = first; at < first + 3; at++)
      this.appendCell(Math.round(1e3 * (share * velocities[at] + rest * before.velocities[at])), 3);
    for (let at = first; this.hasLights && at < first + 3; at++) this.appendCell(colors[at], 0);
    this.bytes[this.length++] = NEWLINE;
  }

  private append(text: Buffer): void {
    const { bytes, length } = this;
    for (let k = 0; k < text.length; k++) bytes[length + k] = text[k];
    this.length += text.length;
  }

  /** What `String(units / 10 ** decimals)` gives, in a tenth of the time. */
  private appendCell(units: number, decimals: number): void {
    const { bytes } = this;
    bytes[this.length++] = COMMA;
    if (!(Math.abs(units) < 1e9)) {
      this.length += bytes.write(String(units / 10 ** decimals), this.length);
      return;
    }
    if (units < 0) bytes[this.length++] = MINUS;
    let rest = Math.abs(units) | 0;
    let places = decimals;
    for (; places > 0 && rest % 10 === 0; places--) rest = (rest / 10) | 0;
    let digits = 1;
    for (let power = 10; power <= rest; power *= 10) digits++;
    const start = this.length;
    this.length += Math.max(digits, places + 1) + (places > 0 ? 1 : 0);
    const point = places > 0 ? this.length - 1 - places : -1;
    for (let at = this.length - 1; at >= start; at--) {
      bytes[at] = at === point ? POINT : ZERO + (rest % 10);
      if (at !== point) rest = (rest / 10) | 0;
    }
  }
}
