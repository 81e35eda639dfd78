import { decimal } from "../../io/input/table.ts";
import { fileStems } from "../../io/output/file-stems.ts";
import type { Files } from "../../io/output/output-folder.ts";
import { distance } from "../../shared/geometry/vector.ts";
import type { Keyframe } from "../../shared/show/keyframes.ts";
import { durationOf, type Show, type ShowCamera, type ShowDrone } from "../../shared/show/show.ts";
import { MAX_ZIP_ENTRIES } from "./archive.ts";
import { continuousKeyframes } from "./continuous-keyframes.ts";
import { Asset } from "./references.ts";
import { VALIDATION_KEYS } from "./skyc-schema.ts";

export function* skycFiles(show: Show): Files {
  const stems = fileStems(show.drones);
  const assets = new Map<string, Uint8Array>();
  // Only show.json holds passed-through fields, so every asset's path is relative to the root.
  const json = (value: unknown): string =>
    JSON.stringify(value, (_key, item) => {
      if (!(item instanceof Asset)) return item;
      const path = item.path.slice(Math.max(0, item.path.indexOf("assets/")));
      assets.set(path, item.bytes);
      return { $ref: `./${path}` };
    });
  const fitsApart = 2 * show.drones.length < MAX_ZIP_ENTRIES - 1000;
  const drones = [];
  for (const [i, drone] of show.drones.entries()) {
    const { name, yaw, carried } = drone;
    const folder = `drones/${stems[i]}`;
    const trajectory = trajectoryFile(drone);
    const lights = drone.lights && { version: 1, data: Buffer.from(drone.lights).toString("base64") };
    yield [`${folder}/trajectory.json`, JSON.stringify(trajectory)];
    if (lights && fitsApart) yield [`${folder}/lights.json`, JSON.stringify(lights)];
    const settings = {
      name,
      // A first point in the air is no pad, and must not pass for one when the show is checked.
      home: drone.home ?? trajectory.points[0][1].with(2, Math.min(0, trajectory.points[0][1][2])),
      landAt: trajectory.points[trajectory.points.length - 1][1],
      yawControl: yaw && { version: 1, setpoints: yaw },
      ...carried?.settings,
      trajectory: { $ref: `./${folder}/trajectory.json#` },
      lights: lights && fitsApart ? { $ref: `./${folder}/lights.json#` } : lights,
    };
    drones.push({ type: "generic", ...carried?.entry, settings });
  }
  const document = show.carried ?? newDocument(show);
  yield ["show.json", json({ ...document, swarm: { ...(document.swarm as object), drones } })];
  yield* assets;
}

/** An unturned camera looks straight down with +y at the top, so a quarter turn about x makes it look toward +y. */
function cameraEntry({ position, pitch }: ShowCamera): object {
  const half = (Math.PI / 2 + pitch) / 2;
  return {
    name: "Audience",
    type: "perspective",
    position: position.map((value) => decimal(value, 3)),
    orientation: [Math.cos(half), Math.sin(half), 0, 0].map((value) => decimal(value, 6)),
    default: true,
  };
}

function newDocument(show: Show): Record<string, unknown> {
  const { title, limits, fence, cues, scenes, camera } = show;
  const validation = Object.fromEntries(VALIDATION_KEYS.map(([limit, [key]]) => [key, limits[limit]]));
  const geofence = fence.length > 0 ? { version: 1, polygons: fence, action: "report" } : undefined;
  return {
    version: 1,
    settings: { validation, geofence, cues: cues && { version: 1, items: cues } },
    environment: { type: "outdoor", cameras: camera && [cameraEntry(camera)] },
    meta: {
      title,
      segments: scenes && { takeoff: [0, scenes[0]], show: scenes, landing: [scenes[1], durationOf(show)] },
    },
  };
}

function trajectoryFile(drone: ShowDrone): { points: Keyframe[] } {
  const keyframes = continuousKeyframes(drone, ".skyc");
  // Skybrush starts a drone's motors by its take-off time, so a wait at the start is written as that.
  const waits =
    keyframes.length > 2 && keyframes[1][2].length === 0 && distance(keyframes[0][1], keyframes[1][1]) === 0;
  const flown = keyframes.slice(waits ? 1 : 0);
  const [[takeoffTime]] = flown;
  const points = flown.map(([time, point, controls]): Keyframe => [decimal(time - takeoffTime, 3), point, controls]);
  const timing = { version: 1, landingTime: flown[flown.length - 1][0], ...drone.carried?.trajectory, takeoffTime };
  return { ...timing, points };
}
