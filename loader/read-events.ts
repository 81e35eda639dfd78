import type { FieldPath } from "../io/input/problem.ts";
import { distance } from "../shared/geometry/vector.ts";
import { zoneObstacle } from "../shared/world/obstacle.ts";
import type { Preflight } from "./preflight.ts";
import { readObstacle } from "./read-world.ts";
import type { ScenarioEvent } from "./scenario.ts";
import type { ScenarioFile } from "./schema.ts";

type EventFile = NonNullable<ScenarioFile["events"]>[number];

const ACTIONS = [
  "fail",
  "linkDown",
  "gpsOutage",
  "battery",
  "addObstacle",
  "addNoFlyZone",
  "intruder",
  "wind",
  "command",
] as const;
/** Keys that some actions require, and that no other action may have. */
const DETAILS = [
  { key: "for", actions: ["linkDown", "gpsOutage", "wind"], meaning: "the seconds that it lasts" },
  { key: "level", actions: ["battery"], meaning: "the share of its charge that is left, from 0 to 1" },
] as const;

export function readEvents({ events = [] }: ScenarioFile, preflight: Preflight): ScenarioEvent[] {
  return events.flatMap((event, i) => {
    const path = ["events", i];
    const actions = ACTIONS.filter((action) => event[action] !== undefined);
    if (actions.length !== 1) {
      preflight.problem(path, `has ${actions.length} actions. Give it one of: ${ACTIONS.join(", ")}.`);
      return [];
    }
    for (const { key, actions: takers, meaning } of DETAILS) {
      const isNeeded = takers.some((action) => action === actions[0]);
      if (isNeeded !== (event[key] !== undefined))
        preflight.problem(
          [...path, key],
          isNeeded ? `is missing. Add ${meaning}.` : `only goes with ${takers.join(" or ")}. Remove it.`,
        );
    }
    if (event.vehicles && !event.command)
      preflight.problem([...path, "vehicles"], "only goes with command. Remove it.");
    return readEvent(event, preflight, [...path, actions[0]]) ?? [];
  });
}

function readEvent(event: EventFile, preflight: Preflight, path: FieldPath): ScenarioEvent | undefined {
  const { at, addObstacle, addNoFlyZone, intruder, wind, for: duration = 0, level = 0 } = event;
  if (addObstacle) return { at, kind: "addObstacle", obstacle: readObstacle(addObstacle, path, preflight.problems) };
  if (addNoFlyZone)
    return {
      at,
      kind: "addNoFlyZone",
      zone: readObstacle(zoneObstacle(addNoFlyZone), path, preflight.problems),
    };
  if (event.command) {
    for (const [i, id] of event.vehicles?.entries() ?? []) preflight.vehicle(id, [...path.slice(0, -1), "vehicles", i]);
    return { at, kind: "command", command: { type: event.command, vehicles: event.vehicles } };
  }
  if (wind) return { at, kind: "wind", wind, duration };
  if (intruder && distance(intruder.from, intruder.to) === 0)
    preflight.problem([...path, "to"], "is where it starts. Move it, or add an obstacle instead.");
  if (intruder) return { at, kind: "intruder", intruder: { radius: 0.5, ...intruder } };

  const vehicle = preflight.vehicle(event.fail ?? event.linkDown ?? event.gpsOutage ?? event.battery ?? "", path);
  if (!vehicle) return undefined;
  if (event.battery && !vehicle.type.battery)
    preflight.problem(
      path,
      `names "${vehicle.id}", which has no battery. Add battery: { endurance: SECONDS } to its type.`,
    );
  if (event.gpsOutage && !vehicle.type.navigation)
    preflight.problem(
      path,
      `names "${vehicle.id}", which knows its place without GPS. Add navigation: plain or rtk to its type.`,
    );
  if (event.gpsOutage) return { at, kind: "gpsOutage", vehicle, duration };
  if (event.battery) return { at, kind: "battery", vehicle, level };
  return event.fail ? { at, kind: "fail", vehicle } : { at, kind: "linkDown", vehicle, duration };
}
