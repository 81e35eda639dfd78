export type ViolationKind =
  | "distance"
  | "ground-distance"
  | "downwash"
  | "speed"
  | "climb"
  | "descent"
  | "acceleration"
  | "vertical-acceleration"
  | "jerk"
  | "yaw-rate"
  | "landing-speed"
  | "ceiling"
  | "floor"
  | "ground"
  | "fence"
  | "thrust"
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

const FAULTS: Record<ViolationKind, (value: string, limit: number) => string> = {
  distance: (value, limit) => `are ${value} m apart. The limit is ${limit} m.`,
  "ground-distance": (value, limit) => `are ${value} m apart on the ground. The limit is ${limit} m.`,
  downwash: (value, limit) =>
    `are ${value} m apart, with heights divided by the downwash factor. The limit is ${limit} m.`,
  speed: (value, limit) => `flies at ${value} m/s. The limit is ${limit}.`,
  climb: (value, limit) => `climbs at ${value} m/s. The limit is ${limit}.`,
  descent: (value, limit) => `descends at ${value} m/s. The limit is ${limit}.`,
  acceleration: (value, limit) => `accelerates at ${value} m/s². The limit is ${limit}.`,
  "vertical-acceleration": (value, limit) => `accelerates vertically at ${value} m/s². The limit is ${limit}.`,
  ceiling: (value, limit) => `is ${value} m up. The ceiling is ${limit} m.`,
  floor: (value, limit) => `is only ${value} m up. The floor is ${limit} m.`,
  ground: (value, limit) => `is at a height of ${value} m, under the ground at ${limit} m.`,
  jerk: (value, limit) => `has a jerk of ${value} m/s³. The limit is ${limit}.`,
  "yaw-rate": (value, limit) => `turns at ${value}°/s. The limit is ${limit}.`,
  "landing-speed": (value, limit) => `lands at ${value} m/s. The limit is ${limit}.`,
  fence: (value) => `is ${value} m on the wrong side of the fence.`,
  thrust: (value, limit) => `needs ${value} N of a rotor. The limit is ${limit} N.`,
  jump: (value) => `jumps ${value} m.`,
};

export function describeViolation({ kind, time, drones, value, limit }: Violation): string {
  // A value that only just breaks its limit must not read as equal to it.
  const digits = [3, 4, 5, 6].find((count) => Number(value.toFixed(count)) !== limit) ?? 7;
  return `At ${time.toFixed(2)} s, ${drones.join(" and ")} ${FAULTS[kind](value.toFixed(digits), limit)}`;
}
