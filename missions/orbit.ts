import { Type } from "typebox";
import { metres } from "../io/input/problem.ts";
import type { Setting } from "../loader/setting.ts";
import {
  type FixedWing,
  isMultirotor,
  type Multirotor,
  planningClearances,
  type Vehicle,
} from "../planning/airspace/vehicle.ts";
import type { Course } from "../planning/groups/course.ts";
import { widestSpacing } from "../planning/groups/course-planning.ts";
import { commonEnvelope, type WingSlots, wingSlots } from "../planning/groups/wing-slots.ts";
import type { World } from "../planning/world/world.ts";
import { failedStep, type MissionContext, type MissionKind, type RunningStep } from "../server/mission/contract.ts";
import { FULL_TURN, yawBetween } from "../shared/geometry/angle.ts";
import { add, rotate, type Vec3 } from "../shared/geometry/vector.ts";
import { CLOSED, described, NonNegative, optional, Point3, Positive } from "../shared/schema.ts";
import { cheapestMatching } from "../shared/search/matching.ts";
import { type Bookmark, findBookmark } from "./group/bookmark.ts";
import { CourseFlight } from "./group/course-targets.ts";
import { FixedWingFlight, type WingMark } from "./group/fixed-wing-flight.ts";
import { checkGroup, checkSpeed, VehicleIds } from "./group/group-checks.ts";

const Orbit = Type.Object(
  {
    vehicles: optional(
      VehicleIds,
      "The vehicles that circle: all multirotors, or all fixed-wings. Default: the whole fleet.",
    ),
    center: described(Point3, "Centre of the circle, at the height to fly."),
    radius: described(Positive, "Radius, in metres."),
    laps: optional(Type.Number({ exclusiveMinimum: 0, maximum: 100 }), "Number of laps. Default: 1."),
    direction: optional(
      Type.Enum(["anticlockwise", "clockwise"]),
      "Direction, as seen from above. Default: `anticlockwise`.",
    ),
    toRadius: optional(Positive, "Radius at the end, for a spiral. Default: `radius`."),
    toHeight: optional(NonNegative, "Height at the end, for a spiral. Default: the height of `center`."),
    speed: optional(Positive, "Speed, in m/s. Default: as for a formation."),
  },
  { ...CLOSED, description: "Vehicles circle a point, evenly spaced." },
);
type Orbit = Type.Static<typeof Orbit>;

/** Vehicles circle a point, evenly spaced. With `toRadius` or `toHeight` the circle is a spiral. */
export const orbit: MissionKind<typeof Orbit> = {
  name: "orbit",
  schema: Orbit,

  check(spec, preflight, path) {
    const known = preflight.problems.length;
    const members = checkGroup(
      spec.vehicles,
      preflight,
      [...path, "vehicles"],
      isMultirotor(preflight.firstOf(spec.vehicles)) ? "multirotor" : "fixed-wing",
    );
    if (preflight.problems.length > known) return [];
    const { world, rules } = preflight.setting;
    const tightest = Math.min(spec.radius, spec.toRadius ?? Infinity);
    const needed =
      members.length > 1 ? widestSpacing(members, rules.separation) / (2 * Math.sin(Math.PI / members.length)) : 0;
    if (tightest < 1.02 * needed) {
      preflight.problem(
        [...path, tightest < spec.radius ? "toRadius" : "radius"],
        `is too small for ${members.length} vehicles to keep their separation. Make it at least ${metres(1.02 * needed)}.`,
      );
    }
    checkSpeed(spec.speed, members, preflight, [...path, "speed"]);
    if (preflight.problems.length > known) return [];

    const course = courseOf(
      spec,
      members.map((vehicle) => preflight.endStateOf(vehicle).endPosition),
    );
    if (!isMultirotor(members[0])) {
      const { trajectories, problem } = wingOrbit(spec, course, members as FixedWing[], world, preflight.setting);
      if (trajectories) for (const [i, vehicle] of members.entries()) preflight.endStates.set(vehicle, trajectories[i]);
      else preflight.problem(path, `cannot be flown: ${problem}`);
      return members;
    }
    const blocked = firstBlocked(course, members, world);
    if (blocked)
      preflight.problem(
        path,
        `runs into an obstacle or the fence at [${blocked.map((value) => value.toFixed(1)).join(", ")}]. Move its center, or change its radius or height.`,
      );
    else
      for (const progress of [0, course.length])
        preflight.checkGoals(members.map((vehicle, i) => ({ vehicle, point: course.positionOf(i, progress), path })));
    return members;
  },

  start(spec, members, context, { progress }) {
    if (isMultirotor(members[0]))
      return rotorOrbit(spec, members as Multirotor[], context, progress as OrbitMark | undefined);
    const { planner } = context;
    const mark = (progress as WingMark | undefined) ?? { places: placesOf(members, context) };
    const course = courseOf(spec, mark.places);
    const { trajectories, problem, speed } = wingOrbit(
      spec,
      course,
      members as FixedWing[],
      planner.routerFor(members[0]).world,
      planner,
    );
    return trajectories
      ? new FixedWingFlight(members as FixedWing[], trajectories, course.length / speed, context, mark, [0])
      : failedStep(context, `The orbit cannot be flown: ${problem}`);
  },
};

/** The metres that were `flown` before the present course began, and the way ahead on that course. */
interface OrbitMark {
  flown: number;
  bookmark: Bookmark;
}

function rotorOrbit(spec: Orbit, members: Multirotor[], context: MissionContext, mark?: OrbitMark): RunningStep {
  const found = mark && findBookmark(context, mark.bookmark);
  const flown = mark && found ? mark.flown + found.progress : 0;
  const flight = new CourseFlight(
    courseOf(spec, placesOf(members, context), flown, found?.point),
    members,
    { speed: spec.speed, depth: Math.min(members.length - 1, 6) },
    context,
  );
  return {
    react: () => flight.react(),
    progress(): OrbitMark | undefined {
      const bookmark = flight.bookmark();
      if (bookmark) return { flown, bookmark };
      // Members that assemble move along the circle, which is no progress.
      return mark && found && { flown, bookmark: { vehicle: mark.bookmark.vehicle, way: [[0, ...found.point]] } };
    },
  };
}

const placesOf = (members: Vehicle[], { planner, clock }: MissionContext): Vec3[] =>
  members.map((vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);

/**
 * What is left of the orbit after `flown` metres. Its entries are evenly spaced from the bearing of `anchor`, and each
 * vehicle takes the one nearest to it. Progress is the distance flown, so that speed is steady on a spiral.
 */
function courseOf(
  { center, radius, laps = 1, direction, toRadius = radius, toHeight = center[2] }: Orbit,
  places: Vec3[],
  flown = 0,
  anchor = places[0],
): Course {
  const sense = direction === "clockwise" ? -1 : 1;
  const sweep = FULL_TURN * laps;
  const growth = (toRadius - radius) / sweep;
  const length = (sweep * (radius + toRadius)) / 2;
  const entries = places.map((_, i) => yawBetween(center, anchor) + (FULL_TURN * i) / places.length);
  const entryOf = cheapestMatching(
    places.length,
    places.length,
    (member, entry) => -Math.cos(yawBetween(center, places[member]) - entries[entry]),
  );
  const reachAt = (along: number): number => Math.sqrt(Math.max(0, radius ** 2 + 2 * growth * along));
  const angleAt = (along: number): number => (2 * along) / (radius + reachAt(along));
  const start = Math.min(flown, length);
  return {
    length: length - start,
    positionOf(member, progress) {
      const along = start + progress;
      const yaw = entries[entryOf[member]] + sense * (angleAt(along) - angleAt(start));
      return add(center, rotate([reachAt(along), 0, ((toHeight - center[2]) * along) / length], yaw));
    },
  };
}

function firstBlocked(course: Course, members: Vehicle[], world: World): Vec3 | undefined {
  for (const [i, vehicle] of members.entries()) {
    for (let progress = 0; progress < course.length; progress += 0.5) {
      const [a, b] = [progress, Math.min(course.length, progress + 0.5)].map((along) => course.positionOf(i, along));
      if (!world.isClear(a, b, planningClearances(vehicle))) return a;
    }
  }
  return undefined;
}

function wingOrbit(
  spec: Orbit,
  course: Course,
  members: FixedWing[],
  world: World,
  setting: Pick<Setting, "wind" | "rules">,
): WingSlots & { speed: number } {
  const { slowest, fastest, turnRate } = commonEnvelope(members, setting);
  const { radius, toRadius = radius, speed = (slowest + fastest) / 2 } = spec;
  if (Math.min(radius, toRadius) < speed / turnRate)
    return {
      speed,
      problem: `aircraft cannot turn so tightly. Make its radius at least ${Math.ceil(speed / turnRate)} m.`,
    };
  return {
    speed,
    ...wingSlots(course, members, speed, world, setting, spec.direction === "clockwise" ? -toRadius : toRadius),
  };
}
