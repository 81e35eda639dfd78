import type { LimitRow, ShowReview } from "../../shared/api/replay.ts";
import type { PackedFrames } from "../../shared/api/replay-frames.ts";
import type { Scene } from "../../shared/api/scene.ts";
import { colorAt, runLights, WHITE } from "../../shared/show/lights.ts";
import type { Show } from "../../shared/show/show.ts";
import { zoneObstacle } from "../../shared/world/obstacle.ts";
import type { ShowReport, Spacing } from "../../show/check/check-show.ts";
import { MEASURES } from "../../show/check/peaks.ts";
import { describeViolation } from "../../show/check/violation.ts";
import { framesAllowed, ReplayFrameWriter } from "../measuring/replay-frame-writer.ts";

export const QUANTITIES = [
  { key: "ceiling", name: "Height", unit: "m", peak: "maxAltitude" },
  { key: "speed", name: "Level speed", unit: "m/s", peak: "maxSpeedXY" },
  { key: "climb", name: "Climb", unit: "m/s", peak: "maxClimb" },
  { key: "descent", name: "Descent", unit: "m/s", peak: "maxDescent" },
  { key: "acceleration", name: "Level acceleration", unit: "m/s²", peak: "maxAccelerationXY" },
  { key: "verticalAcceleration", name: "Vertical acceleration", unit: "m/s²", peak: "maxAccelerationZ" },
] as const;

/** These are measured only where they have a limit. */
const ON_REQUEST = [
  { key: "jerk", kind: "jerk", name: "Jerk", unit: "m/s³", peak: "maxJerk" },
  { key: "yawRate", kind: "yaw-rate", name: "Yaw rate", unit: "°/s", peak: "maxYawRate" },
  { key: "landingSpeed", kind: "landing-speed", name: "Landing speed", unit: "m/s", peak: "maxLandingSpeed" },
] as const;

const FRAME_RATE = 10;
/** A show does not say how large its drones are. They are drawn with at most this radius. */
const DRAWN_RADIUS = 0.2;

const describeSpacing = ({ distance, time, drones }: Spacing): string =>
  distance === null ? "none" : `${distance.toFixed(3)} m, ${drones.join(" and ")} at ${time?.toFixed(2)} s`;

/** The range of thrust that a rotor must give, and the range that it can. */
const describeThrust = ({ least, most, airframe }: NonNullable<ShowReport["thrust"]>): string[] => [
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
  const others = [
    ...((limits.downwash ?? 1) > 1 ? [`downwash (${limits.downwash} × the distance)`] : []),
    ...(limits.floor === undefined ? [] : [`floor (${limits.floor} m)`]),
    ...ON_REQUEST.flatMap(({ key, name, unit }) =>
      limits[key] === undefined ? [] : `${name.toLowerCase()} (${limits[key]} ${unit})`,
    ),
  ];
  return [
    `${ok ? "Passed" : `FAILED, with ${counted(violationCount, "violation")}`}: ${counted(drones, "drone")}, ${duration.toFixed(2)} s.`,
    `Closest pair in the air: ${describeSpacing(report.minDistance)} (limit ${limits.minDistance} m).`,
    `Closest pair on the ground: ${describeSpacing(report.groundDistance)} (limit ${limits.groundDistance} m).`,
    `At most ${report.maxSpeedXY.toFixed(2)} m/s level, ${report.maxClimb.toFixed(2)} up and ${report.maxDescent.toFixed(2)} down, and ${report.maxAltitude.toFixed(1)} m high.`,
    ...(others.length > 0 ? [`Also checked: ${others.join(", ")}.`] : []),
    ...(report.thrust ? [`A rotor gives ${describeThrust(report.thrust).join(", and can give ")}.`] : []),
    ...(report.notProved ?? []).map((part) => `Not proved: ${part}.`),
    ...(unchecked.length > 0 ? [`Not checked, for want of a limit: ${unchecked.join(", ")}.`] : []),
  ];
}

function limitRows({ fence }: Show, report: ShowReport): LimitRow[] {
  const { limits, violations, thrust } = report;
  const row = (name: string, kind: string, worst: string, limit: string | false | undefined): LimitRow => ({
    name,
    worst,
    limit: limit || "none given",
    result: !limit ? "not checked" : violations.some((one) => one.kind === kind) ? "BROKEN" : "kept",
  });
  const [needed = "", available] = thrust ? describeThrust(thrust) : [];
  return [
    row("Distance in the air", "distance", describeSpacing(report.minDistance), `${limits.minDistance} m`),
    row(
      "Distance on the ground",
      "ground-distance",
      describeSpacing(report.groundDistance),
      `${limits.groundDistance} m`,
    ),
    ...((limits.downwash ?? 1) > 1 ? [row("Downwash", "downwash", "", `${limits.downwash} × the distance`)] : []),
    ...QUANTITIES.map(({ key, name, unit, peak }) =>
      row(
        name,
        MEASURES[key].kind,
        `${report[peak].toFixed(2)} ${unit}`,
        limits[key] !== undefined && `${limits[key]} ${unit}`,
      ),
    ),
    ...ON_REQUEST.map(({ key, kind, name, unit, peak }) =>
      row(
        name,
        kind,
        report[peak] === undefined ? "" : `${report[peak].toFixed(2)} ${unit}`,
        limits[key] !== undefined && `${limits[key]} ${unit}`,
      ),
    ),
    row("Floor", "floor", "", limits.floor !== undefined && `${limits.floor} m`),
    row("Ground", "ground", `${report.minAltitude?.toFixed(2)} m`, `${limits.ground} m`),
    row("Fence", "fence", "", fence.length > 0 && "as given"),
    row("Rotor thrust, estimated", "thrust", needed, available),
    row("Jumps in position", "jump", "", "0.01 m"),
  ];
}

function sceneOfShow({ title, fence, drones }: Show, { limits, minDistance }: ShowReport): Scene {
  const radius = Math.max(0.03, Math.min(DRAWN_RADIUS, (minDistance.distance ?? Infinity) / 4));
  return {
    name: title,
    separation: limits.minDistance ?? 0,
    fences: fence.flatMap(({ isInclusion, points }) => (isInclusion ? [points] : [])),
    ceiling: limits.ceiling,
    threats: [],
    threatRadius: 0,
    features: fence.flatMap(({ isInclusion, points }) =>
      isInclusion ? [] : { kind: "zone" as const, obstacle: zoneObstacle({ polygon: points }) },
    ),
    intruders: [],
    vehicles: drones.map(({ name }) => ({ id: name, kind: "multirotor", radius })),
    hasLights: true,
  };
}

function framesOfShow({ drones }: Show, duration: number): PackedFrames {
  const writer = new ReplayFrameWriter(drones.length);
  const cues = drones.map(({ lights }) => lights && runLights(lights, duration));
  const steps = Math.max(1, Math.min(Math.ceil(FRAME_RATE * duration), framesAllowed(drones.length) - 1));
  const [positions, colors] = [new Float64Array(3 * drones.length), new Uint8Array(3 * drones.length)];
  for (let step = 0; step <= steps; step++) {
    const time = (duration * step) / steps;
    for (const [i, { trajectory }] of drones.entries()) {
      positions.set(trajectory.positionAt(time), 3 * i);
      colors.set((cues[i] ? colorAt(cues[i], time) : WHITE).map(Math.round), 3 * i);
    }
    writer.offer({ time, positions, colors }, () => "flying");
  }
  return writer.pack();
}

export function reviewOf(show: Show, report: ShowReport): ShowReview {
  const indexes = new Map<string, number>();
  for (const [index, { name }] of show.drones.entries()) if (!indexes.has(name)) indexes.set(name, index);
  return {
    ok: report.ok,
    summary: summariseShow(report),
    limits: limitRows(show, report),
    violationCount: report.violationCount,
    scene: sceneOfShow(show, report),
    reel: framesOfShow(show, report.duration),
    marks: report.violations.map((violation) => ({
      time: violation.time,
      text: describeViolation(violation),
      vehicles: violation.drones.flatMap((name) => indexes.get(name) ?? []),
      isAlarm: true,
    })),
  };
}
