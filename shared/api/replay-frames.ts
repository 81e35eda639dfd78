// Compressed frames of a whole flight, for replay. Only a viewer of the same release reads them.

/** Position units per metre. */
export const POSITION_SCALE = 100;
const CHANNELS = [
  ["positions", 1],
  ["looks", 0],
] as const;

export interface ReplayFrame {
  time: number;
  /** x, y and z of each vehicle, in units of 1 / `POSITION_SCALE` metres. */
  positions: Int32Array;
  /** Red, green, blue and the status code of each. */
  looks: Uint8Array;
}

export interface PackedFrames {
  times: number[];
  /** What `packFrames` gives, gzipped, in base64. */
  data: string;
}

/**
 * Delta-encodes each channel of each vehicle as zigzag varints. Positions use second differences, so that a steady
 * speed gives zeros. The other channels use first differences.
 */
export function packFrames(frames: ReplayFrame[]): Uint8Array {
  const [{ positions, looks }] = frames;
  const bytes = new Uint8Array(frames.length * (5 * positions.length + 2 * looks.length));
  let length = 0;
  const write = (signed: number): void => {
    let rest = signed < 0 ? -2 * signed - 1 : 2 * signed;
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes[length++] = (rest % 128) | 128;
    bytes[length++] = rest;
  };
  for (const [key, deltaWeight] of CHANNELS) {
    const rows = frames.map((frame) => frame[key]);
    for (let channel = 0; channel < rows[0].length; channel++) {
      let last = 0;
      let step = 0;
      for (let k = 0; k < rows.length; k++) {
        const value = rows[k][channel];
        write(value - last - deltaWeight * step);
        step = value - last;
        last = value;
      }
    }
  }
  return bytes.subarray(0, length);
}

export async function unpackFrames({ times, data }: PackedFrames, vehicles: number): Promise<ReplayFrame[]> {
  const text = atob(data);
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = 0;
  const read = (): number => {
    let value = 0;
    for (let weight = 1, next = 128; next >= 128; weight *= 128) {
      next = bytes[at++];
      value += (next & 127) * weight;
    }
    return value % 2 ? -(value + 1) / 2 : value / 2;
  };
  const frames = times.map((time) => blankFrame(time, vehicles));
  for (const [key, deltaWeight] of CHANNELS) {
    for (let channel = 0; channel < frames[0][key].length; channel++) {
      let [last, step] = [0, 0];
      for (const frame of frames) {
        step = read() + deltaWeight * step;
        last += step;
        frame[key][channel] = last;
      }
    }
  }
  return frames;
}

export const blankFrame = (time: number, vehicles: number): ReplayFrame => ({
  time,
  positions: new Int32Array(3 * vehicles),
  looks: new Uint8Array(4 * vehicles),
});
