import { Type } from "typebox";
import { CLOSED, NonNegative, Point3, Positive, pointOr } from "../../shared/schema.ts";
import { isMultirotor } from "../scenario/scenario.ts";
import { Itineraries, type Stop } from "./itineraries.ts";
import type { MissionKind } from "./mission.ts";

const { Optional } = Type;

const Waypoint = pointOr(
  Type.Object({ at: Point3, stop: Optional(Type.Boolean()), hold: Optional(NonNegative) }, CLOSED),
);
const Waypoints = Type.Object(
  {
    routes: Type.Record(Type.String(), Type.Array(Waypoint, { minItems: 1 }), { minProperties: 1 }),
    stop: Optional(Type.Boolean()),
    within: Optional(Positive),
  },
  CLOSED,
);
type Waypoints = Type.Static<typeof Waypoints>;

function stopsOf({ routes, stop: stopAtAll = false, within = 2 }: Waypoints, id: string): Stop[] {
  return routes[id].map((entry) => {
    const { at, hold = 0, stop = stopAtAll || hold > 0 } = Array.isArray(entry) ? { at: entry } : entry;
    return { point: at, hold, flyBy: stop || at[2] === 0 ? undefined : within };
  });
}

/** Each vehicle flies its own list of points, passing or stopping at each. */
export const waypoints: MissionKind<typeof Waypoints> = {
  name: "waypoints",
  schema: Waypoints,

  check(spec, preflight, path) {
    const vehicles = Object.keys(spec.routes)
      .flatMap((id) => preflight.vehicle(id, [...path, "routes", id]) ?? [])
      .sort((a, b) => a.index - b.index);
    const ends = vehicles.map((vehicle) => {
      const stops = stopsOf(spec, vehicle.id).map((stop, i) => ({
        ...stop,
        vehicle,
        path: [...path, "routes", vehicle.id, i],
      }));
      const halt = !isMultirotor(vehicle) && stops.slice(0, -1).find(({ flyBy }) => flyBy === undefined);
      if (halt)
        preflight.problem(
          halt.path,
          "is a stop, which a fixed-wing aircraft cannot make. Let it fly by, or circle there with an orbit.",
        );
      for (const stop of stops.slice(0, -1)) preflight.checkLeg(stop);
      return stops[stops.length - 1];
    });
    preflight.checkGoals(ends);
    return vehicles;
  },

  start(spec, vehicles, operations, { progress }) {
    const itineraries = new Itineraries(operations);
    for (const [i, vehicle] of vehicles.entries()) {
      const left = (progress as number[] | undefined)?.[i] ?? Infinity;
      itineraries.append(vehicle, stopsOf(spec, vehicle.id).slice(-Math.max(1, left)));
    }
    return {
      react: () => itineraries.update(),
      progress: () => vehicles.map((vehicle) => itineraries.remaining.get(vehicle)?.length ?? 0),
    };
  },
};
