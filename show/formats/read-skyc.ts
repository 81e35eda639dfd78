import { isRecord } from "../../io/input/parsing.ts";
import { type FieldPath, fieldName, type Problem } from "../../io/input/problem.ts";
import { schemaCheck } from "../../io/input/schema-problems.ts";
import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { type Keyframe, trajectoryOf } from "../../shared/show/keyframes.ts";
import { runLights } from "../../shared/show/lights.ts";
import { type Show, type ShowDrone, type ShowLimits, SIGNED_LIMITS, type YawSetpoint } from "../../shared/show/show.ts";
import type { Archive } from "./archive.ts";
import { References } from "./references.ts";
import { MAX_DURATION } from "./samples.ts";
import { SkycDocument, SkycDrone, VALIDATION_KEYS } from "./skyc-schema.ts";

const checkDocument = schemaCheck(SkycDocument);
const checkDrone = schemaCheck(SkycDrone);

type Refuse = (path: FieldPath, message: string) => never;

const refuser =
  (file: string, base: FieldPath = []): Refuse =>
  (path, message) => {
    throw new InputError(`${file}  ${fieldName([...base, ...path]) || "The file"} ${message}`);
  };

function refuseFirst([problem]: Problem[], refuse: Refuse): void {
  if (problem) refuse(problem.path, problem.message);
}

/** `root` is the path of the main document. Drones are resolved one at a time, so that their JSON never piles up. */
export function readSkyc(archive: Archive, root: string, title: string): Show {
  const references = new References(archive);
  const refuse: Refuse = refuser(root);
  const top = references.load(root, true);
  if (!isRecord(top)) refuse([], "is not an object.");
  const swarm = references.follow(top.swarm, root);
  const { drones: listed, ...restOfSwarm } = isRecord(swarm.value) ? swarm.value : { drones: undefined };
  const { value: entries, file } = references.follow(listed, swarm.file);
  if (!Array.isArray(entries) || entries.length === 0) refuse(["swarm", "drones"], "lists no drones. Is this a show?");

  const carried = {
    ...(references.resolve({ ...top, swarm: undefined }, root) as object),
    swarm: references.resolve(restOfSwarm, swarm.file),
  };
  refuseFirst(checkDocument(carried), refuse);
  const { settings, meta } = carried as unknown as SkycDocument;
  return {
    title: meta?.title ?? title,
    drones: entries.map((entry, i) =>
      readDrone(references.resolve(entry, file), i, refuser(root, ["swarm", "drones", i])),
    ),
    limits: readLimits(settings?.validation ?? {}, refuse),
    fence: (settings?.geofence?.polygons ?? []).map(({ isInclusion = true, points }) => ({
      isInclusion,
      points: points.map(([x, y]): Vec2 => [x, y]),
    })),
    scenes: readScenes(meta?.segments),
    carried,
  };
}

/** Segments are only labels to Skybrush, so one that makes no sense is left out. */
function readScenes(segments: unknown): Show["scenes"] {
  const [start, end] = isRecord(segments) && Array.isArray(segments.show) ? segments.show : [];
  return typeof start === "number" && typeof end === "number" && start >= 0 && start <= end ? [start, end] : undefined;
}

function readLimits(validation: Record<string, unknown>, refuse: Refuse): ShowLimits {
  const limits: ShowLimits = {};
  for (const [limit, keys] of VALIDATION_KEYS) {
    const key = keys.find((one) => validation[one] !== undefined && validation[one] !== null);
    if (!key) continue;
    const value = validation[key];
    const isHeight = SIGNED_LIMITS.includes(limit);
    if (typeof value !== "number" || (value < 0 && !isHeight))
      refuse(["settings", "validation", key], `is not a number${isHeight ? "" : " of 0 or more"}.`);
    limits[limit] = value;
  }
  return limits;
}

function readDrone(given: unknown, index: number, refuse: Refuse): ShowDrone {
  refuseFirst(checkDrone(given), refuse);
  const { settings: allSettings, ...entry } = given as SkycDrone;
  const { trajectory: path, lights, name = `Drone ${index + 1}`, ...settings } = allSettings;
  const { points, takeoffTime = 0, ...trajectory } = path;
  const keyframes = points.map(([time, point, controls = []], i): Keyframe => {
    const isInOrder = i === 0 ? takeoffTime + time >= 0 : takeoffTime + time > takeoffTime + points[i - 1][0];
    if (!isInOrder || takeoffTime + time > MAX_DURATION)
      refuse(
        ["settings", "trajectory", "points", i],
        `is at ${takeoffTime + time} s. Times must rise from 0 to ${MAX_DURATION} s at most.`,
      );
    return [takeoffTime + time, point.slice(0, 3) as Vec3, controls as Vec3[]];
  });
  const turning =
    points[0][1].length === 4 ? keyframes.map(([time], i): YawSetpoint => [time, points[i][1][3] ?? 0]) : undefined;
  const drone: ShowDrone = {
    name,
    trajectory: trajectoryOf(keyframes),
    lights: lights && Uint8Array.from(Buffer.from(lights.data, "base64")),
    yaw: (settings.yawControl?.setpoints as YawSetpoint[] | undefined) ?? turning,
    home: settings.home?.slice(0, 3) as Vec3 | undefined,
    carried: { entry, settings, trajectory },
  };
  try {
    if (lights && /[^\w+/=\s-]/.test(lights.data)) throw new Error("It is not base64.");
    if (drone.lights) runLights(drone.lights, drone.trajectory.end);
  } catch (error) {
    refuse(["settings", "lights"], `cannot be played. ${messageOf(error)}`);
  }
  return drone;
}
