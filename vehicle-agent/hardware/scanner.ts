/**
 * One sweep of a range scanner. Each beam is a thin vertical fan, and gives the nearest hit within a band of heights.
 */
export interface Scan {
  time: number;
  origin: readonly [number, number, number];
  /** Beam i points at `firstYaw + i * step`, in radians anticlockwise from east. */
  firstYaw: number;
  step: number;
  /** How far each beam found the air free. */
  ranges: Float32Array;
  /** 1 where the beam ended on something, and 0 where it ran out of range. */
  hits: Uint8Array;
}
