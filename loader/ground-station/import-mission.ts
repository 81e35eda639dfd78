import { basename, extname } from "node:path";
import { expecting } from "../../io/input/file-kinds.ts";
import { LocalFrame, type Origin } from "../../shared/geography/local-frame.ts";
import { compassFromYaw, yawBetween } from "../../shared/geometry/angle.ts";
import { contains, ring } from "../../shared/geometry/polygon.ts";
import { atHeight, pathLength, type Vec2 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { yamlOf } from "../../shared/scenario-text.ts";
import { NO_FILES } from "../linked-files.ts";
import type { ScenarioLoader } from "../scenario-loader.ts";
import { readPlan } from "./read-plan.ts";
import { readWaypointList } from "./read-waypoint-list.ts";
import { DATUMS, type FenceArea, inFlownOrder, type StationMission } from "./station-mission.ts";
import { hasAltitude, type RoutePoint, StationRoute } from "./station-route.ts";

export interface ImportOptions {
  /** A waypoint list does not say what flies it. */
  kind?: "multirotor" | "fixed-wing";
  /** Metres above sea level, in place of the file's. */
  homeAltitude?: number;
}

export interface ImportedMission {
  /** YAML that has passed every check. */
  scenario: string;
  waypoints: number;
  /** A sentence for each thing that was left out or changed. */
  notCarried: string[];
}

/** Altitudes "above sea level" up to this may be heights above home. Higher ones are never guessed at. */
const PLAUSIBLE_HEIGHT = 150;
const CIRCLE_CORNERS = 32;
const VEHICLE = "uav";

/** Turns a ground station's mission into a scenario, and checks that `loader` accepts it. */
export function importMissionFor(
  loader: ScenarioLoader,
  text: string,
  file: string,
  options: ImportOptions = {},
): ImportedMission {
  const mission = expecting("mission", file, text, () => readEither(text, file));
  const { kind = mission.kind ?? "multirotor" } = options;
  const hovers = kind === "multirotor";
  const leftOut = new Set(mission.leftOut);
  const home = homeOf(mission, file, options.homeAltitude);
  const seaLevel = datumOf(mission, home.alt, file, leftOut);
  const items = inFlownOrder(mission.items, file, leftOut);
  const route = new StationRoute(items, { file, home: { ...home, alt: seaLevel }, hovers, leftOut });
  const [start, ...points] = hovers ? [{ lat: home.lat, lon: home.lon, z: 0 }, ...route.points] : route.points;
  if (points.length === 0) throw new InputError(`${file} has too few waypoints to fly.`);

  const frame = new LocalFrame(home);
  const line = [start, ...points].map((point) => atHeight(frame.toLocal(point), point.z));
  const speed = route.speed ?? (mission.speeds?.[kind] || undefined);
  const waits = points.reduce((sum, { hold = 0 }) => sum + hold + 10, 0);
  const slowest = Math.ceil(pathLength(line) / Math.min(2, speed ?? 2) + waits + 300);
  const document = {
    version: 1,
    name: basename(file, extname(file)),
    timeLimit: slowest > 1800 ? slowest : undefined,
    origin: home,
    world: mission.fence.length > 0 ? worldOf(mission.fence, frame, leftOut) : undefined,
    vehicleTypes: speed && {
      [kind]: { kind, limits: { speed, minSpeed: hovers ? undefined : Math.round(5.5 * speed) / 10 } },
    },
    vehicles: [
      {
        id: VEHICLE,
        type: kind,
        position: start,
        heading: hovers ? undefined : Math.round(compassFromYaw(yawBetween(line[0], line[1]))),
      },
    ],
    mission: [{ waypoints: { routes: { [VEHICLE]: points.map(waypointOf) } } }],
  };
  const notCarried = [...leftOut].map((sentence) => sentence[0].toUpperCase() + sentence.slice(1));
  const scenario = yamlOf(document, [`Imported from ${JSON.stringify(basename(file))}.`, ...notCarried].join("\n"));
  checkFlyable(loader, scenario, file);
  return { scenario, waypoints: points.length, notCarried };
}

function readEither(text: string, file: string): StationMission {
  if (/^\s*(\{|```|\/\/)/.test(text)) return readPlan(text, file);
  if (/^\s*QGC\s/i.test(text.slice(0, 2000).replace(/#.*/g, ""))) return readWaypointList(text, file);
  throw new InputError(
    `${file} is neither a QGroundControl .plan, which is JSON, nor a list that begins with QGC WPL 110.`,
  );
}

function homeOf({ home, items }: StationMission, file: string, altitude?: number): Origin {
  const first = items.find((item) => hasAltitude(item) && DATUMS[item.frame] && (item.params[4] || item.params[5]));
  const { lat, lon } = home ?? { lat: first?.params[4], lon: first?.params[5] };
  if (lat == null || lon == null)
    throw new InputError(`${file} has no home, and no waypoint with a latitude and a longitude.`);
  if (Math.abs(lat) > 90 || Math.abs(lon) > 180)
    throw new InputError(`${file} begins at ${lat}, ${lon}, which is no latitude and longitude.`);
  return { lat, lon, alt: altitude ?? home?.alt };
}

/** What to take off altitudes above sea level. Lists that are written by scripts often give heights under that frame. */
function datumOf({ items }: StationMission, home: number | undefined, file: string, leftOut: Set<string>): number {
  const altitudes = items.flatMap(
    (item) => (hasAltitude(item) && DATUMS[item.frame] === "sea" && item.params[6]) || [],
  );
  const highest = altitudes.reduce((most, altitude) => Math.max(most, altitude), -Infinity);
  if (altitudes.length === 0 || (home !== undefined && highest > home)) return home ?? 0;
  const trouble = home === undefined ? "home has no altitude" : `all are below home, at ${home} m`;
  if (highest > PLAUSIBLE_HEIGHT)
    throw new InputError(`${file} gives altitudes above sea level, but ${trouble}. Give --home-altitude.`);
  leftOut.add(`Altitudes are marked as above sea level, but ${trouble}. They are taken as heights above home.`);
  return 0;
}

function waypointOf({ stop, hold, ...at }: RoutePoint): object {
  if (hold) return { at, hold };
  return stop ? { at, stop } : at;
}

function worldOf(areas: FenceArea[], frame: LocalFrame, leftOut: Set<string>): object {
  const cornersOf = ({ isInclusion, points, radius }: FenceArea): { lat: number; lon: number }[] => {
    const corners = points.map(([lat, lon]) => ({ lat, lon }));
    if (radius === undefined) return corners;
    // The polygon errs towards less room, whichever side is allowed.
    const reach = isInclusion ? radius : radius / Math.cos(Math.PI / CIRCLE_CORNERS);
    return ring(frame.toLocal(corners[0]), reach, CIRCLE_CORNERS)
      .map((corner) => frame.toGlobal(corner))
      .map(({ lat, lon }) => ({ lat: Number(lat.toFixed(8)), lon: Number(lon.toFixed(8)) }));
  };
  const [inclusions, exclusions] = [true, false].map((side) =>
    areas.filter((area) => area.isInclusion === side).map(cornersOf),
  );
  const holdsHome = (corners: (typeof inclusions)[0]): boolean =>
    contains(
      corners.map((corner) => frame.toLocal(corner).slice(0, 2) as Vec2),
      [0, 0],
    );
  const polygon = inclusions.find(holdsHome) ?? inclusions[0];
  if (inclusions.length > 1)
    leftOut.add(`Of ${inclusions.length} inclusion fences, only the first around home is kept.`);
  return {
    fence: polygon && { polygon },
    noFlyZones: exclusions.length > 0 ? exclusions.map((corners) => ({ polygon: corners })) : undefined,
  };
}

function checkFlyable(loader: ScenarioLoader, scenario: string, file: string): void {
  try {
    loader.read(scenario, "scenario.yaml", NO_FILES);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const lines = scenario.split("\n");
    const reasons = error.message.replace(/^\S+:(\d+):\d+ +(\S+)/gm, (_, line, field) =>
      field.includes(".routes.") ? `The waypoint ${/\{lat[^}]*\}/.exec(lines[line - 1])?.[0]}` : field,
    );
    throw new InputError(`${file} cannot be flown as it stands.\n${reasons}`);
  }
}
