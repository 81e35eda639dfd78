import type { Violation, ViolationKind } from "../../server/show/check/violation.ts";
import type { ShowReport, Spacing } from "../../server/show/check-show.ts";

const FAULTS: Record<ViolationKind, (value: string, limit: number) => string> = {
  distance: (value, limit) => `are ${value} m apart. The limit is ${limit} m.`,
  "ground-distance": (value, limit) => `are ${value} m apart on the ground. The limit is ${limit} m.`,
  speed: (value, limit) => `flies at ${value} m/s. The limit is ${limit}.`,
  climb: (value, limit) => `climbs at ${value} m/s. The limit is ${limit}.`,
  descent: (value, limit) => `descends at ${value} m/s. The limit is ${limit}.`,
  acceleration: (value, limit) => `accelerates at ${value} m/s². The limit is ${limit}.`,
  "vertical-acceleration": (value, limit) => `accelerates vertically at ${value} m/s². The limit is ${limit}.`,
  ceiling: (value, limit) => `is ${value} m up. The ceiling is ${limit} m.`,
  fence: (value) => `is ${value} m on the wrong side of the fence.`,
  jump: (value) => `jumps ${value} m.`,
};

export function describeViolation({ kind, time, drones, value, limit }: Violation): string {
  return `At ${time.toFixed(2)} s, ${drones.join(" and ")} ${FAULTS[kind](value.toFixed(3), limit)}`;
}

export const describeSpacing = ({ distance, time, drones }: Spacing): string =>
  distance === null ? "none" : `${distance.toFixed(3)} m, ${drones.join(" and ")} at ${time?.toFixed(2)} s`;

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** The verdict, and then the figures behind it. */
export function summariseShow(report: ShowReport): string[] {
  const { ok, drones, duration, limits, violationCount } = report;
  const unchecked = (["speed", "climb", "descent", "acceleration", "ceiling"] as const).filter(
    (key) => limits[key] === undefined,
  );
  return [
    `${ok ? "Passed" : `FAILED, with ${counted(violationCount, "violation")}`}: ${counted(drones, "drone")}, ${duration.toFixed(2)} s.`,
    `Closest pair in the air: ${describeSpacing(report.minDistance)} (limit ${limits.minDistance} m).`,
    `Closest pair on the ground: ${describeSpacing(report.groundDistance)} (limit ${limits.groundDistance} m).`,
    `At most ${report.maxSpeedXY.toFixed(2)} m/s level, ${report.maxClimb.toFixed(2)} up and ${report.maxDescent.toFixed(2)} down, and ${report.maxAltitude.toFixed(1)} m high.`,
    ...(unchecked.length > 0 ? [`Not checked, for want of a limit: ${unchecked.join(", ")}.`] : []),
  ];
}
