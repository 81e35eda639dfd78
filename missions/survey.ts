import { Type } from "typebox";
import { metres } from "../io/input/problem.ts";
import { type Vehicle, widestClearances } from "../planning/airspace/vehicle.ts";
import { widestSpacing } from "../planning/groups/course-planning.ts";
import type { World } from "../planning/world/world.ts";
import { isOut, type MissionContext, type MissionKind, type RunningStep } from "../server/mission/contract.ts";
import { yawFromCompass } from "../shared/geometry/angle.ts";
import { boundsOf, crossesItself } from "../shared/geometry/polygon.ts";
import { distance, type Vec3 } from "../shared/geometry/vector.ts";
import { CLOSED, described, optional, Positive } from "../shared/schema.ts";
import { cheapestMatching } from "../shared/search/matching.ts";
import { Polygon } from "../shared/world/obstacle.ts";
import { checkGroup, VehicleIds } from "./group/group-checks.ts";
import { Itineraries, type Stop } from "./itineraries.ts";
import { bestLaneYaw, type Lane, lanesOver, shareOut } from "./survey-lanes.ts";

const Survey = Type.Object(
  {
    vehicles: optional(VehicleIds, "The multirotors that share the lanes. Default: the whole fleet."),
    area: described(Polygon, "Corners of the area, in order."),
    height: described(Positive, "Height to fly at, in metres."),
    spacing: described(Positive, "The greatest distance between lanes, in metres."),
    heading: optional(Type.Number(), "Compass direction of the lanes. Default: the one that needs the fewest."),
  },
  { ...CLOSED, description: "Multirotors cover a polygon with parallel lanes." },
);
type Survey = Type.Static<typeof Survey>;

const MAX_LANES = 2000;
/** Metres by which the end of a lane may be cut. */
const CORNER = 0.4;

function lanesOf({ area, height, spacing, heading }: Survey, vehicles: Vehicle[], world: World): Lane[] {
  const { clearance, margin } = widestClearances(vehicles);
  const clearances = { clearance: clearance + 0.5, margin };
  return lanesOver(area, height, spacing, heading === undefined ? bestLaneYaw(area) : yawFromCompass(heading), (a, b) =>
    world.isClear(a, b, clearances),
  );
}

/** For each vehicle, a run of lanes near it, to be flown from the nearer end. */
function allot(lanes: Lane[], places: Vec3[]): Lane[][] {
  const runs = shareOut(lanes, places.length);
  const fromNearerEnd = (run: Lane[], place: Vec3): Lane[] =>
    run.length > 0 && distance(place, run[run.length - 1][1]) < distance(place, run[0][0])
      ? run.toReversed().map(([a, b]) => [b, a])
      : run;
  const cost = (vehicle: number, run: number): number =>
    distance(places[vehicle], fromNearerEnd(runs[run], places[vehicle])[0]?.[0] ?? places[vehicle]) ** 2;
  return cheapestMatching(places.length, runs.length, cost).map((run, vehicle) =>
    fromNearerEnd(runs[run], places[vehicle]),
  );
}

/** The fleet covers a polygon with parallel lanes. Those that a vehicle leaves unflown go to the others. */
export const survey: MissionKind<typeof Survey> = {
  name: "survey",
  schema: Survey,

  check(spec, preflight, path) {
    const known = preflight.problems.length;
    const vehicles = checkGroup(spec.vehicles, preflight, [...path, "vehicles"], "multirotor");
    const { minX, minY, maxX, maxY } = boundsOf(spec.area);
    if (crossesItself(spec.area))
      preflight.problem([...path, "area"], "crosses itself. List its corners in order around it.");
    if (Math.hypot(maxX - minX, maxY - minY) / spec.spacing > MAX_LANES)
      preflight.problem([...path, "spacing"], `could make more than ${MAX_LANES} lanes. Widen it, or split the area.`);
    if (preflight.problems.length > known) return [];
    const { world, rules } = preflight.setting;
    const lanes = lanesOf(spec, vehicles, world);
    if (lanes.length === 0)
      preflight.problem(
        path,
        "has no lane that can be flown. Check that its area and height are inside the fence, and clear of obstacles.",
      );
    const runs = allot(
      lanes,
      vehicles.map((vehicle) => preflight.endStateOf(vehicle).endPosition),
    );
    const needed = widestSpacing(vehicles, rules.separation);
    if (vehicles.length > 1 && spec.spacing < needed / 2)
      preflight.problem(
        [...path, "spacing"],
        `is too narrow for vehicles to work side by side. Make it at least ${metres(needed / 2)}.`,
      );
    for (const [i, run] of runs.entries()) {
      for (const point of run.length > 0 ? [run[0][0], run[run.length - 1][1]] : [])
        preflight.checkLeg({ vehicle: vehicles[i], point, path: [...path, "area"] });
    }
    return vehicles;
  },

  start(spec, vehicles, context, { progress }) {
    const lanes = progress as Lane[] | undefined;
    return new SurveyFlight(
      lanes ?? lanesOf(spec, vehicles, context.planner.routerFor(vehicles[0]).world),
      vehicles,
      context,
    );
  },
};

class SurveyFlight implements RunningStep {
  private readonly itineraries: Itineraries;
  private readonly laneOf = new Map<Stop, Lane>();

  constructor(
    lanes: Lane[],
    private readonly vehicles: Vehicle[],
    private readonly context: MissionContext,
  ) {
    this.itineraries = new Itineraries(context);
    this.hand(lanes);
  }

  react(): boolean {
    const { context, itineraries } = this;
    for (const [vehicle, queue] of itineraries.remaining) {
      if (queue.length === 0 || !isOut(context, vehicle)) continue;
      const lanes = [...new Set(queue.splice(0).map((stop) => this.laneOf.get(stop) as Lane))];
      const isHandedOn = this.hand(lanes);
      const text = `The ${lanes.length} lanes that ${vehicle.id} has not finished ${isHandedOn ? "are shared among the others" : "stay unflown, as no one is left"}.`;
      context.log.apply({
        kind: isHandedOn ? "decision" : "failure",
        about: isHandedOn ? "lanes-reassigned" : "work-undone",
        vehicle: vehicle.index,
        text,
      });
    }
    return itineraries.update();
  }

  /** The lanes that are not finished. */
  progress(): Lane[] {
    return [...new Set([...this.itineraries.remaining.values()].flat().map((stop) => this.laneOf.get(stop) as Lane))];
  }

  private hand(lanes: Lane[]): boolean {
    const { planner, clock } = this.context;
    const present = this.vehicles.filter((vehicle) => !isOut(this.context, vehicle));
    if (present.length === 0) return false;
    const freeAt = (vehicle: Vehicle): Vec3 =>
      this.itineraries.remaining.get(vehicle)?.at(-1)?.point ?? planner.flownBy(vehicle, clock.now()).endPosition;
    for (const [i, run] of allot(lanes, present.map(freeAt)).entries()) {
      const stops = run.flatMap((lane) =>
        lane.map((point, end): Stop => {
          const stop = { point, flyBy: CORNER, isExact: end === 1 };
          this.laneOf.set(stop, lane);
          return stop;
        }),
      );
      this.itineraries.append(present[i], stops);
    }
    return true;
  }
}
