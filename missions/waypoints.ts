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
import { MAX_COEFFICIENTS } from "../planning/schedules/precomputed-flight.ts";
import { firstViolation } from "../planning/world/violation.ts";
import type { MissionKind } from "../server/mission/contract.ts";
import { distance, type Vec3 } from "../shared/geometry/vector.ts";
import { CLOSED, described, NonNegative, optional, Point3, Positive, pointOr } from "../shared/schema.ts";
import { smoothLine } from "../shared/spline/smooth-line.ts";
import { restingPlace } from "./group/bookmark.ts";
import { Itineraries, type ItineraryMark, type Spline, type SplineFitter, type Stop } from "./itineraries.ts";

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

/** Seconds between the points of a spline that are compared with its waypoints. */
const SAMPLE_STEP = 0.1;

/** One spline from a place in the air through the waypoints that follow, up to a stop or the last before the ground. */
function splineThrough({ type }: Multirotor, from: Vec3, stops: Stop[], within = 2): Spline | undefined {
  const last = stops.findIndex(({ flyBy }, i) => flyBy === undefined || !(stops[i + 1]?.point[2] > 0));
  if (from[2] <= 0 || last < 1) return undefined;
  const points = stops.slice(0, last + 1).map(({ point }) => point);
  const trajectory = smoothLine([from, ...points], type.limits, within);
  let time = 0;
  const passes = points.slice(0, -1).map((point) => {
    while (time < trajectory.end && distance(trajectory.positionAt(time), point) > 1.1 * within + 0.1)
      time += SAMPLE_STEP;
    return time;
  });
  return { routine: { name: "spline", trajectory }, passes };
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
    const fitSpline: SplineFitter = (vehicle, from, stops) => {
      const spline = splineThrough(vehicle as Multirotor, from, stops, spec.within);
      // A spline from where a hold left the vehicle has not been checked.
      const { world } = context.planner.routerFor(vehicle);
      return spline && !firstViolation(world, spline.routine.trajectory, planningClearances(vehicle))
        ? spline
        : undefined;
    };
    const itineraries = new Itineraries(context, spec.smooth ? fitSpline : undefined);
    for (const [i, vehicle] of vehicles.entries()) {
      const all = stopsOf(spec, vehicle.id);
      const mark = (progress as WaypointsMark | undefined) ?? [];
      const own = Array.isArray(mark) ? releasedMark(spec, all, mark[i]) : mark.routes[i];
      const left = itineraries.stopsLeft(vehicle, all, own);
      // One that has finished keeps its last point as its goal.
      const stops = left.length > 0 ? left : [{ point: all[all.length - 1].point }];
      itineraries.append(vehicle, stops, left.length < all.length ? restingPlace(context, vehicle) : undefined);
    }
    return {
      react: () => itineraries.update(),
      progress: (): WaypointsMark => ({ routes: vehicles.map((vehicle) => itineraries.markOf(vehicle)) }),
    };
  },
};

/** Release 82956ec stored a list of how many stops each vehicle had left. */
type WaypointsMark = { routes: ItineraryMark[] } | number[];

/** That release counted a whole spline as one stop. */
function releasedMark({ smooth }: Waypoints, stops: Stop[], left = Infinity): number {
  const isInSpline = (i: number): boolean =>
    stops[i].flyBy !== undefined && stops[i - 1]?.point[2] > 0 && stops[i + 1]?.point[2] > 0;
  const ends = [...stops.keys()].filter((i) => !(smooth && isInSpline(i)));
  return stops.length - 1 - (ends[ends.length - 1 - left] ?? -1);
}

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
  for (let next = 1; next < stops.length; next++) {
    const spline = splineThrough(vehicle, stops[next - 1].point, stops.slice(next), within);
    if (!spline) continue;
    next += spline.passes.length;
    const [{ routine }, { path }] = [spline, stops[next]];
    const violation = firstViolation(preflight.router.world, routine.trajectory, planningClearances(vehicle));
    if (routine.trajectory.coefficients.length > MAX_COEFFICIENTS)
      preflight.problem(path, "ends a spline that is too long for one order. Add a stop on the way.");
    if (!violation) continue;
    const place = routine.trajectory.positionAt(violation.time).map((value) => value.toFixed(1));
    preflight.problem(
      path,
      `ends a spline that meets ${violation.reason === "fence" ? "the fence or the ground" : "an obstacle"} near [${place.join(", ")}]. A spline goes round nothing, so add a waypoint there, or lower within.`,
    );
  }
}
