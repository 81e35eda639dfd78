import { type FieldPath, fieldName, type Problem } from "../io/input/problem.ts";
import { GridMap } from "../planning/world/grid-map.ts";
import { World } from "../planning/world/world.ts";
import type { LocalFrame } from "../shared/geography/local-frame.ts";
import { crossesItself, signedArea, withoutRepeats } from "../shared/geometry/polygon.ts";
import type { Planar, Vec2 } from "../shared/geometry/vector.ts";
import { InputError } from "../shared/input-error.ts";
import type { Gate } from "../shared/world/gate.ts";
import { type Obstacle, SKY, zoneObstacle } from "../shared/world/obstacle.ts";
import type { MapFeature } from "./geography/geojson.ts";
import { NEEDS_ORIGIN } from "./geography/global-positions.ts";
import { areaAround, heightOf, obstaclesOf } from "./geography/map-obstacles.ts";
import type { LinkedFiles } from "./linked-files.ts";
import type { ScenarioFile } from "./schema.ts";

type WorldFile = NonNullable<ScenarioFile["world"]>;

interface WorldContext {
  files: LinkedFiles;
  problems: Problem[];
  frame?: LocalFrame;
  gates: Gate[];
  /** Where the first vehicle stands. */
  start: Planar;
}

function readPolygon(given: Vec2[], path: FieldPath, problems: Problem[]): Vec2[] {
  const polygon = withoutRepeats(given);
  if (crossesItself(polygon)) {
    problems.push({ path, message: "crosses itself. List its corners in order around it." });
  } else if (Math.abs(signedArea(polygon)) < 1e-9) {
    problems.push({ path, message: "encloses no area. Give three corners that are not in one line." });
  }
  return polygon;
}

export function readObstacle(obstacle: Obstacle, path: FieldPath, problems: Problem[]): Obstacle {
  if (obstacle.type !== "prism") return obstacle;
  return { ...obstacle, polygon: readPolygon(obstacle.polygon, [...path, "polygon"], problems) };
}

/** With every obstacle, known or not. */
export function readWorld(given: WorldFile, context: WorldContext): World {
  const { fence = {}, obstacles = [], noFlyZones = [], map, threats, threatRadius } = given;
  const { files, problems } = context;
  const { floor = 0, ceiling = Infinity } = fence;
  if (ceiling <= floor) {
    problems.push({
      path: ["world", "fence", "ceiling"],
      message: `is ${ceiling} m. Put it above the floor, which is at ${floor} m.`,
    });
  }

  const names = new Map<Obstacle, string>();
  const named = (name: string, some: Obstacle[]): Obstacle[] => {
    for (const one of some) names.set(one, name);
    return some;
  };
  const listed = (obstacle: Obstacle, path: FieldPath): Obstacle[] =>
    named(fieldName(path.slice(1)), [readObstacle(obstacle, path, problems)]);
  const filed = (file: string, path: FieldPath, read: (feature: MapFeature) => Obstacle[]): Obstacle[] =>
    fromGeoJson(file, path, context, (features) =>
      features
        .filter(({ areas, lines }) => areas.length + lines.length > 0)
        .flatMap((one) => named(one.label, read(one))),
    ) ?? [];

  const solids = obstacles.flatMap((entry, i) => {
    const path = ["world", "obstacles", i];
    if (entry.type !== "geojson") return listed(entry, path);
    const { file, radius, known } = entry;
    return filed(file, path, (feature) =>
      obstaclesOf(feature, heightOf(feature, entry), radius).map((one) => (known === false ? { ...one, known } : one)),
    );
  });
  const zones = noFlyZones.flatMap((entry, i) => {
    const path = ["world", "noFlyZones", i];
    if (!("file" in entry)) return listed(zoneObstacle(entry), path);
    return filed(entry.file, path, (feature) => obstaclesOf(feature, entry.height ?? SKY, entry.radius));
  });
  const { outline, holes } = readFence(fence, context);
  const cells = map && files.map(map.file, ["world", "map", "file"], problems);
  return new World({
    fence: outline,
    floor,
    ceiling,
    obstacles: solids,
    noFlyZones: [
      ...zones,
      ...named(
        "a hole in the fence",
        holes.map((polygon) => zoneObstacle({ polygon })),
      ),
    ],
    names,
    gates: context.gates,
    map: cells && new GridMap(cells, map.cell ?? 1, map.height ?? 100),
    threats,
    threatRadius,
  });
}

function fromGeoJson<Result>(
  file: string,
  path: FieldPath,
  { files, frame, problems }: WorldContext,
  read: (features: MapFeature[]) => Result,
): Result | undefined {
  if (frame) return files.geoJson(file, frame, [...path, "file"], problems, read);
  problems.push({ path: [...path, "file"], message: NEEDS_ORIGIN });
  return undefined;
}

function readFence(
  { polygon, file }: NonNullable<WorldFile["fence"]>,
  context: WorldContext,
): { outline?: Vec2[]; holes: Vec2[][] } {
  const path = ["world", "fence"];
  const { problems, start } = context;
  if (file === undefined)
    return { outline: polygon && readPolygon(polygon, [...path, "polygon"], problems), holes: [] };
  if (polygon) problems.push({ path, message: "has both a polygon and a file. Keep one." });
  const area = fromGeoJson(file, path, context, (features) => {
    const around = areaAround(features, start);
    if (!around) throw new InputError(`${file} has no polygon in it.`);
    return around;
  });
  return area ?? { holes: [] };
}
