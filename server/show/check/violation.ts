export type ViolationKind =
  | "distance"
  | "ground-distance"
  | "speed"
  | "climb"
  | "descent"
  | "acceleration"
  | "vertical-acceleration"
  | "ceiling"
  | "fence"
  | "jump";

/** One unbroken run of a broken limit. */
export interface Violation {
  kind: ViolationKind;
  /** The moment of the worst `value`. */
  time: number;
  drones: string[];
  value: number;
  limit: number;
  /** The run lies within these times. */
  from: number;
  until: number;
}
