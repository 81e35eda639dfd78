import { Type } from "typebox";
import type { FieldPath } from "../io/input/problem.ts";
import type { Preflight } from "../loader/preflight.ts";
import {
  isFixedWing,
  isMultirotor,
  isSensingVehicle,
  type Multirotor,
  planningClearances,
  type Vehicle,
} from "../planning/airspace/vehicle.ts";
import { MAX_COEFFICIENTS, type PrecomputedFlight } from "../planning/schedules/precomputed-flight.ts";
import { firstViolation } from "../planning/world/violation.ts";
import type { MissionKind } from "../server/mission/contract.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { CLOSED, described, NonNegative, optional, Point3, Positive, pointOr } from "../shared/schema.ts";
import { smoothLine } from "../shared/spline/smooth-line.ts";
import { Itineraries, type Stop } from "./itineraries.ts";

const Waypoint = pointOr(
  Type.Object(
    {
      at: described(Point3, "The point."),
      stop: optional(Type.Boolean(), "Whether to stop here. Default: the step's `stop`, or true with a `hold`."),
      hold: optional(NonNegative, "Seconds to wait here. Default: 0."),
    },
    CLOSED,
  ),
);
const Waypoints = Type.Object(
  {
    routes: described(
      Type.Record(Type.String(), Type.Array(Waypoint, { minItems: 1 }), { minProperties: 1 }),
      "A list of waypoints for each vehicle, by its id.",
    ),
    stop: optional(Type.Boolean(), "Whether to stop at every waypoint. A fixed-wing cannot. Default: false."),
    within: optional(Positive, "The furthest that a multirotor may pass from a waypoint, in metres. Default: 2."),
    smooth: optional(
      Type.Boolean(),
      "Whether to fly from each stop to the next as one low-jerk spline. For multirotors without sensors. Default: false.",
    ),
  },
  { ...CLOSED, description: "Each vehicle flies its own list of points." },
);
type Waypoints = Type.Static<typeof Waypoints>;

function stopsOf({ routes, stop: stopAtAll = false, within = 2 }: Waypoints, id: string): Stop[] {
  return routes[id].map((entry) => {
    const { at, hold = 0, stop = stopAtAll || hold > 0 } = Array.isArray(entry) ? { at: entry } : entry;
    return { point: at, hold, flyBy: stop || at[2] === 0 ? undefined : within };
  });
}

/** Each run of waypoints in the air, from the first of them or from a stop, becomes one spline that ends at a stop. */
function smoothed<Given extends Stop>(stops: Given[], { type }: Multirotor, within = 2): Given[] {
  const result: Given[] = [];
  let run: Vec3[] = [];
  for (const [i, stop] of stops.entries()) {
    const isAloft = stop.point[2] > 0;
    run = isAloft ? [...run, stop.point] : [];
    if (run.length > 1 && stop.flyBy !== undefined && stops[i + 1]?.point[2] > 0) continue;
    const routine: PrecomputedFlight | undefined =
      run.length > 2 ? { name: "spline", trajectory: smoothLine(run, type.limits, within) } : undefined;
    result.push({ ...stop, flyBy: undefined, routine });
    run = run.slice(-1);
  }
  return result;
}

/** Each vehicle flies its own list of points, passing or stopping at each. */
export const waypoints: MissionKind<typeof Waypoints> = {
  name: "waypoints",
  schema: Waypoints,
  takesNonHolonomic: true,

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
      const halt = isFixedWing(vehicle) && stops.slice(0, -1).find(({ flyBy }) => flyBy === undefined);
      if (halt)
        preflight.problem(
          halt.path,
          "is a stop, which a fixed-wing aircraft cannot make. Let it fly by, or circle there with an orbit.",
        );
      for (const stop of stops.slice(0, -1)) preflight.checkLeg(stop);
      if (spec.smooth && preflight.problems.length === 0) checkSplines(stops, vehicle, spec.within, preflight);
      return stops[stops.length - 1];
    });
    preflight.checkGoals(ends);
    return vehicles;
  },

  start(spec, vehicles, context, { progress }) {
    const itineraries = new Itineraries(context);
    for (const [i, vehicle] of vehicles.entries()) {
      const left = (progress as number[] | undefined)?.[i] ?? Infinity;
      const stops = stopsOf(spec, vehicle.id);
      itineraries.append(
        vehicle,
        (spec.smooth ? smoothed(stops, vehicle as Multirotor, spec.within) : stops).slice(-Math.max(1, left)),
      );
    }
    return {
      react: () => itineraries.update(),
      progress: () => vehicles.map((vehicle) => itineraries.remaining.get(vehicle)?.length ?? 0),
    };
  },
};

function checkSplines(
  stops: (Stop & { path: FieldPath })[],
  vehicle: Vehicle,
  within: number | undefined,
  preflight: Preflight,
): void {
  if (!isMultirotor(vehicle) || isSensingVehicle(vehicle)) {
    preflight.problem(
      stops[0].path.slice(0, -1),
      "cannot be smooth, which is for multirotors that fly without sensors.",
    );
    return;
  }
  for (const { routine, path } of smoothed(stops, vehicle, within)) {
    const violation =
      routine && firstViolation(preflight.router.world, routine.trajectory, planningClearances(vehicle));
    if (routine && routine.trajectory.coefficients.length > MAX_COEFFICIENTS)
      preflight.problem(path, "ends a spline that is too long for one order. Add a stop on the way.");
    if (!routine || !violation) continue;
    const place = routine.trajectory.positionAt(violation.time).map((value) => value.toFixed(1));
    preflight.problem(
      path,
      `ends a spline that meets ${violation.reason === "fence" ? "the fence or the ground" : "an obstacle"} near [${place.join(", ")}]. A spline goes round nothing, so add a waypoint there, or lower within.`,
    );
  }
}
