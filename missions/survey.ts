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
import { placeOn, restingPlace, wayThrough } from "./group/bookmark.ts";
import { checkGroup, VehicleIds } from "./group/group-checks.ts";
import { Itineraries, type ItineraryMark, type Stop } from "./itineraries.ts";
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
    const mark = progress as SurveyMark | undefined;
    return new SurveyFlight(
      mark ?? lanesOf(spec, vehicles, context.planner.routerFor(vehicles[0]).world),
      vehicles,
      context,
    );
  },
};

/** Each vehicle's unfinished lanes, and how far it is through them. Release 82956ec stored only the lanes of all. */
type SurveyMark = { runs: { lanes: Lane[]; mark: ItineraryMark }[] } | Lane[];

class SurveyFlight implements RunningStep {
  private readonly itineraries: Itineraries;
  private readonly laneOf = new Map<Stop, Lane>();

  constructor(
    work: SurveyMark,
    private readonly vehicles: Vehicle[],
    private readonly context: MissionContext,
  ) {
    this.itineraries = new Itineraries(context);
    if (Array.isArray(work)) this.hand(work);
    else for (const [i, { lanes, mark }] of work.runs.entries()) this.resume(vehicles[i], lanes, mark);
  }

  react(): boolean {
    const { context, itineraries } = this;
    for (const [vehicle, queue] of itineraries.remaining) {
      if (queue.length === 0 || !isOut(context, vehicle)) continue;
      const lanes = this.lanesOf(itineraries.clear(vehicle));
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

  progress(): SurveyMark {
    const { itineraries } = this;
    return {
      runs: this.vehicles.map((vehicle) => ({
        lanes: this.lanesOf(itineraries.aheadOf(vehicle)),
        mark: itineraries.markOf(vehicle),
      })),
    };
  }

  /** A lane that was begun goes on from the point of it that is nearest the vehicle. */
  private resume(vehicle: Vehicle, lanes: Lane[], mark: ItineraryMark): void {
    const stops = this.itineraries.stopsLeft(vehicle, this.stopsOn(lanes), mark);
    const [begun, ...others] = this.lanesOf(stops);
    if (stops[0]?.isExact) {
      const place = restingPlace(this.context, vehicle);
      const { point } = placeOn(wayThrough([...begun.entries()]), place);
      const rest = this.stopsOn([[point, begun[1]], ...others]);
      this.itineraries.append(vehicle, distance(place, point) <= CORNER ? rest.slice(1) : rest);
    } else this.itineraries.append(vehicle, stops);
  }

  private lanesOf(stops: Stop[]): Lane[] {
    return [...new Set(stops.map((stop) => this.laneOf.get(stop) as Lane))];
  }

  private stopsOn(lanes: Lane[]): Stop[] {
    return lanes.flatMap((lane) =>
      lane.map((point, end): Stop => {
        const stop = { point, flyBy: CORNER, isExact: end === 1 };
        this.laneOf.set(stop, lane);
        return stop;
      }),
    );
  }

  private hand(lanes: Lane[]): boolean {
    const { planner, clock } = this.context;
    const present = this.vehicles.filter((vehicle) => !isOut(this.context, vehicle));
    if (present.length === 0) return false;
    const freeAt = (vehicle: Vehicle): Vec3 =>
      this.itineraries.remaining.get(vehicle)?.at(-1)?.point ?? planner.flownBy(vehicle, clock.now()).endPosition;
    for (const [i, run] of allot(lanes, present.map(freeAt)).entries())
      this.itineraries.append(present[i], this.stopsOn(run));
    return true;
  }
}
