import type { ShowReport, Spacing } from "../../server/show/check-show.ts";

export const describeSpacing = ({ distance, time, drones }: Spacing): string =>
  distance === null ? "none" : `${distance.toFixed(3)} m, ${drones.join(" and ")} at ${time?.toFixed(2)} s`;

/** What is asked of a rotor, and what it has. */
export const describeThrust = ({ least, most, airframe }: NonNullable<ShowReport["thrust"]>): string[] => [
  `${least.toPrecision(3)} to ${most.toPrecision(3)} N`,
  `${airframe.minThrust ?? 0} to ${airframe.maxThrust} N`,
];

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
    ...(report.thrust ? [`A rotor gives ${describeThrust(report.thrust).join(", and can give ")}.`] : []),
    ...(unchecked.length > 0 ? [`Not checked, for want of a limit: ${unchecked.join(", ")}.`] : []),
  ];
}
