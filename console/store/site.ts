import { parse } from "yaml";
import type { MissionUpload } from "../../shared/api/records.ts";
import type { Feature, Scene } from "../../shared/api/scene.ts";
import { ring } from "../../shared/geometry/polygon.ts";
import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";
import { SKY } from "../../shared/world/obstacle.ts";
import type { Snapshot } from "../link/snapshot.ts";
import { vectorAt } from "../viewer/poses.ts";

export interface DrawnZone {
  polygon: Vec2[];
  height?: number;
}

interface Fence {
  polygon?: Vec2[];
  floor?: number;
  ceiling?: number;
}

/** The keys of a scenario that the editor reads or writes. It carries the rest over as they are. */
export interface ScenarioDocument {
  version: 1;
  world?: { fence?: Fence; noFlyZones?: DrawnZone[]; map?: unknown };
  vehicles: { id: string; type?: string; position: Vec3 }[];
  [key: string]: unknown;
}

/** The world and the fleet that a mission is drawn for. */
export interface Site {
  document: ScenarioDocument;
  maps: MissionUpload["maps"];
  /** Without the fence and the zones, which can be edited. */
  scene: Scene;
  isNew: boolean;
}

const PAD_SPACING = 4;
const [AT_REST, ON_THE_GROUND] = [0.2, 0.05];

export function emptyField(count: number): Site {
  const columns = Math.ceil(Math.sqrt(count));
  const vehicles = Array.from({ length: count }, (_, i) => ({
    id: `d${i + 1}`,
    position: [0 - PAD_SPACING * Math.floor(i / columns), PAD_SPACING * (i % columns), 0] as Vec3,
  }));
  const drawn = vehicles.map(({ id }) => ({ id, kind: "multirotor", radius: 0.3 }));
  const scene = {
    name: "",
    separation: 1.5,
    fences: [],
    threats: [],
    threatRadius: 0,
    features: [],
    intruders: [],
    vehicles: drawn,
    hasLights: false,
  };
  return { document: { version: 1, vehicles }, maps: {}, scene, isNew: true };
}

function drawnZone({ obstacle }: Feature): DrawnZone {
  const polygon =
    obstacle.type === "prism" ? obstacle.polygon : ring(obstacle.center, obstacle.radius / Math.cos(Math.PI / 16), 16);
  return "height" in obstacle && obstacle.height < SKY ? { polygon, height: obstacle.height } : { polygon };
}

/** Vehicles begin where they are. Only a simulated fleet that is on the move goes back to its starts. */
export function siteOf(source: MissionUpload, { scene, frame }: Snapshot, isSimulated: boolean): Site {
  const {
    mission: _,
    events: __,
    timeLimit: ___,
    vehicles: given,
    ...kept
  } = parse(source.scenario, { logLevel: "silent" });
  const staysPut = !isSimulated || frame.velocities.every((speed) => Math.abs(speed) < AT_REST);
  const vehicles = scene.vehicles.map(({ id, kind }, i) => {
    const [x, y, z] = vectorAt(frame.positions, i).map((metres) => Number(metres.toFixed(2)) + 0);
    const position = staysPut && kind !== "fixed-wing" ? [x, y, z < ON_THE_GROUND ? 0 : z] : scene.starts[i];
    return { id, ...(Array.isArray(given) ? given[i] : { type: given.type }), position };
  });
  const features = scene.features.filter(({ kind, from }) => kind !== "zone" && from === undefined);
  // The scene has in metres what the scenario may give in degrees, or in a file.
  const { polygon, file, ...heights } = kept.world?.fence ?? {};
  const isFenced = Boolean(polygon ?? file);
  const fences = scene.fences.slice(isFenced ? 1 : 0);
  const noFlyZones = scene.features.filter(({ kind, from }) => kind === "zone" && from === undefined).map(drawnZone);
  const world = { ...kept.world, fence: { ...heights, polygon: isFenced ? scene.fences[0] : undefined }, noFlyZones };
  return {
    document: { ...kept, world, vehicles },
    maps: source.maps,
    scene: { ...scene, features, fences, intruders: [], hasLights: false },
    isNew: false,
  };
}
