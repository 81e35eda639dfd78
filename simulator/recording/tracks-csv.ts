import { PHYSICS_STEP } from "../physics/body.ts";
import type { VehicleRecord } from "./vehicle-record.ts";

const HEADER = "t,id,x,y,z,vx,vy,vz";

const csvCell = (text: string): string => (/[",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** Positions get a tenth of a millimetre, so that turn rates can be recovered from neighbouring rows. */
const rounded = (value: number, perUnit: number): number => Math.round(value * perUnit) / perUnit + 0;

/** Writes `tracks.csv` as the run goes, so that a long run needs no more memory than a short one. */
export class TracksCsv {
  private readonly ids: string[];
  private samples = 0;

  constructor(
    private readonly records: VehicleRecord[],
    private readonly rate: number,
    private readonly write: (text: string) => void,
    private readonly hasLights = false,
  ) {
    this.ids = records.map(({ vehicle }) => csvCell(vehicle.id));
    write(`${HEADER}${hasLights ? ",red,green,blue" : ""}\n`);
  }

  /** Leaves out the samples before `time`. */
  skipTo(time: number): void {
    this.samples = Math.max(this.samples, Math.ceil(time * this.rate));
  }

  /** Writes the samples that fall in the physics step that has just ended at `time`. */
  record(time: number): void {
    for (; this.samples / this.rate <= time + 1e-9; this.samples++) {
      const sampleTime = this.samples / this.rate;
      const share = Math.min(1, 1 - (time - sampleTime) / PHYSICS_STEP);
      const stamp = rounded(sampleTime, 1e6);
      let rows = "";
      for (const [i, record] of this.records.entries())
        if (!record.isAbsent)
          rows += `${stamp},${this.ids[i]},${cells(record, share)}${this.hasLights ? `,${record.color.map(Math.round)}` : ""}\n`;
      this.write(rows);
    }
  }
}

/** The state a `share` of the way through the last step, on the cubic that joins its ends. */
function cells({ previous, position, velocity }: VehicleRecord, share: number): string {
  const rest = 1 - share;
  const at = (axis: number): number => {
    const chord = position[axis] - previous.position[axis];
    const bow =
      rest * (previous.velocity[axis] * PHYSICS_STEP - chord) - share * (velocity[axis] * PHYSICS_STEP - chord);
    return rounded(position[axis] - rest * chord + share * rest * bow, 1e4);
  };
  const speed = (axis: number): number => rounded(share * velocity[axis] + rest * previous.velocity[axis], 1e3);
  return `${at(0)},${at(1)},${at(2)},${speed(0)},${speed(1)},${speed(2)}`;
}
