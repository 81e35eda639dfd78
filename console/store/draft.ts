import type { ShapeName } from "../../shared/geometry/formation-shapes.ts";
import { atHeight, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import type { DrawnZone, ScenarioDocument, Site } from "./site.ts";

/** A formation flight, as it is drawn. */
export interface Draft {
  name: string;
  shape: ShapeName;
  /** If left out, `spacing` and `speed` get defaults that suit the vehicles. */
  spacing?: number;
  speed?: number;
  /** The height of the next waypoint. */
  height: number;
  waypoints: Vec3[];
  zones: DrawnZone[];
  fence: Vec2[];
  ceiling?: number;
  ending: "hover" | "steer" | "home";
}

/** Seconds for which a formation takes an operator's velocity commands. */
const STEERING_TIME = 600;

export function blankDraft({ document: { world = {}, vehicles } }: Site): Draft {
  const { polygon = [], floor = 0, ceiling } = world.fence ?? {};
  const usual = Math.max(vehicles[0].position[2] || 10, floor + 2);
  const height = usual > (ceiling ?? Infinity) - 1 ? (floor + (ceiling as number)) / 2 : usual;
  return {
    name: "New mission",
    shape: "wedge",
    height,
    waypoints: [],
    zones: world.noFlyZones ?? [],
    fence: polygon,
    ceiling,
    ending: "hover",
  };
}

/** What the draft still lacks to be a mission, if anything. The server finds every other fault. */
export function draftProblem({ waypoints, zones, fence }: Draft): string | undefined {
  const unfinished = zones.findIndex(({ polygon }) => polygon.length < 3);
  if (waypoints.length === 0) return "Add a waypoint first.";
  if (unfinished >= 0) return `Zone ${unfinished + 1} needs three corners.`;
  return fence.length === 1 || fence.length === 2 ? "The fence needs three corners." : undefined;
}

const unlessEmpty = <Value extends object>(value: Value): Value | undefined =>
  Object.values(value).some((one) => one !== undefined) ? value : undefined;

export function documentOf({ document, scene }: Site, draft: Draft): ScenarioDocument {
  const { name, shape, spacing, speed, waypoints, ceiling, ending } = draft;
  const { version, name: _, world, vehicles, ...rest } = document;
  // Multirotors and fixed-wings cannot share a formation.
  const members = vehicles.filter((_, i) => scene.vehicles[i].kind === scene.vehicles[0].kind);
  const ids = members.length < vehicles.length ? members.map(({ id }) => id) : undefined;
  const formation = {
    shape,
    spacing,
    speed,
    vehicles: ids,
    via: unlessEmpty(waypoints.slice(0, -1)),
    to: waypoints.at(-1),
  };
  const endings = {
    hover: [],
    steer: [{ steer: { vehicles: ids, duration: STEERING_TIME } }],
    home: [{ goto: { goals: Object.fromEntries(members.map(({ id, position }) => [id, atHeight(position, 0)])) } }],
  };
  const fence = unlessEmpty({ ...world?.fence, polygon: unlessEmpty(draft.fence), ceiling });
  return {
    version,
    name,
    ...rest,
    world: unlessEmpty({ ...world, fence, noFlyZones: unlessEmpty(draft.zones) }),
    vehicles,
    mission: [{ formation }, ...endings[ending]],
  };
}

/** The server names faults by their path in the scenario. This gives them the names that the editor shows. */
export function inEditorsWords(message: string, { document }: Site): string {
  return message
    .replace(/^\S+:\d+:\d+ +/gm, "")
    .replace(/mission\[0\]\.formation\.via\[(\d+)\]/g, (_, i) => `Waypoint ${Number(i) + 1}`)
    .replace(/mission\[0\]\.formation\.to\b/g, "The last waypoint")
    .replace(/mission\[0\]\.formation\.?(\w*)/g, (_, key) => `The ${key || "formation"}`)
    .replace(/(?:world\.)?noFlyZones\[(\d+)\](?:\.polygon)?/g, (_, i) => `Zone ${Number(i) + 1}`)
    .replace(/world\.fence\.(\w+)/g, (_, key) => (key === "polygon" ? "The fence" : `The ${key}`))
    .replace(/obstacles\[\d+\]/g, "an obstacle")
    .replace(/vehicles\[(\d+)\]\.position/g, (_, i) => `The start of ${document.vehicles[Number(i)]?.id}`);
}
