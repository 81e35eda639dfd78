import { Type } from "typebox";
import { metres } from "../io/input/problem.ts";
import { isSensingVehicle, type Multirotor, type Vehicle, widestClearances } from "../planning/airspace/vehicle.ts";
import { centroidOf, radiusOf } from "../planning/groups/boids.ts";
import { weakestLimits } from "../planning/groups/course.ts";
import { widestSpacing } from "../planning/groups/course-planning.ts";
import { flockCourse, flyFlock } from "../planning/groups/flock-course.ts";
import { Router } from "../planning/routes/router.ts";
import { lifted } from "../planning/schedules/rotor-route.ts";
import { isOut, type MissionKind } from "../server/mission/contract.ts";
import { planarDistance, type Vec3 } from "../shared/geometry/vector.ts";
import { seededRandom } from "../shared/runtime/random.ts";
import { CLOSED, described, optional, Point3, Positive } from "../shared/schema.ts";
import type { Obstacle } from "../shared/world/obstacle.ts";
import { CourseFlight } from "./group/course-targets.ts";
import { checkGroup, checkSpeed, VehicleIds } from "./group/group-checks.ts";
import { LONGEST_HORIZON } from "./group/target-stream.ts";

const Flock = Type.Object(
  {
    vehicles: optional(VehicleIds, "The multirotors that flock. Default: the whole fleet."),
    to: described(Point3, "Where the centre of the flock ends. It must be in the air."),
    spacing: optional(
      Positive,
      "Preferred distance between neighbours, in metres. Default: 3, or more for a large separation.",
    ),
    speed: optional(Positive, "Cruising speed, in m/s. Default: 60 % of the slowest member's limit."),
  },
  { ...CLOSED, description: "Multirotors travel as a loose group, by the rules of boids." },
);

/** The share of its limit that a flock cruises at. The rest is for flowing round things. */
const CRUISE_SHARE = 0.6;

interface Gathering {
  indices: number[];
  places: Vec3[];
  obstacles: Obstacle[];
}

interface FlockPlan {
  indices: number[];
  gap: number;
  speed: number;
  samples: Vec3[][];
}

/** The vehicles travel as a loose group, until its centre is at `to`. */
export const flock: MissionKind<typeof Flock, Type.Static<typeof Flock>, Gathering, FlockPlan> = {
  name: "flock",
  schema: Flock,

  check({ vehicles: ids, to, spacing, speed }, preflight, path) {
    const known = preflight.problems.length;
    const members = checkGroup(ids, preflight, [...path, "vehicles"], "multirotor");
    if (preflight.problems.length > known) return [];
    const { separation } = preflight.setting.rules;
    const needed = widestSpacing(members, separation);
    if (spacing && spacing < needed)
      preflight.problem(
        [...path, "spacing"],
        `is ${spacing} m. Make it at least ${metres(needed)}: the separation of ${separation} m, plus both error margins.`,
      );
    if (to[2] === 0)
      preflight.problem(
        [...path, "to"],
        "is on the ground, but a flock ends in the air. Raise it, and land with a goto.",
      );
    checkSpeed(speed, members, preflight, [...path, "speed"]);
    for (const vehicle of members)
      if (preflight.problems.length === known) preflight.checkLeg({ vehicle, point: to, path: [...path, "to"] });
    // Where in the flock each will end cannot be known, so later steps take them all to be at its centre.
    for (const vehicle of members) preflight.leaveAt(vehicle, to);
    return members;
  },

  planning: {
    ask(_spec, vehicles, context) {
      const { planner, clock } = context;
      const members = vehicles.filter((vehicle) => !isOut(context, vehicle)) as Multirotor[];
      if (members.length === 0) return undefined;
      const others = context.vehicles.filter((vehicle) => !members.includes(vehicle as Multirotor));
      const { world } = planner.routerAround(planner.routerFor(members[0]), others, members[0], clock.now());
      const places = members.map((vehicle) =>
        lifted(world, vehicle, planner.flownBy(vehicle, clock.now()).endPosition, planner.rules.separation),
      );
      return { indices: members.map(({ index }) => index), places, obstacles: world.obstacles };
    },

    answer({ to, spacing, speed: asked }, { indices, places, obstacles }, { world, vehicles, rules }) {
      const members = indices.map((index) => vehicles[index] as Multirotor);
      const limits = weakestLimits(members);
      const needed = widestSpacing(members, rules.separation);
      const gap = spacing ?? Math.max(3, 1.6 * needed);
      const speed = asked ?? CRUISE_SHARE * limits.speed;
      const least = Math.min(gap, needed + 0.35);
      const flocking = { goal: to, spacing: gap, least, speed, limits, clearances: widestClearances(members) };
      const router = new Router(world.withOnly(obstacles), seededRandom(0, "flock"));
      return { indices, gap, speed, samples: flyFlock(places, flocking, router) };
    },
  },

  start({ to }, _vehicles, context, { answer }) {
    if (!answer) return { react: () => true };
    const { log } = context;
    const { gap, speed } = answer;
    const members = answer.indices.map((index) => context.vehicles[index] as Multirotor);
    const course = flockCourse(answer.samples, speed);
    const goalOf = (vehicle: Vehicle): Vec3 => course.positionOf(members.indexOf(vehicle as Multirotor), course.length);
    const short = planarDistance(centroidOf(members.map((vehicle) => ({ position: goalOf(vehicle) }))), to);
    if (short > gap + radiusOf(members.length, gap) / 2)
      log.apply({
        kind: "failure",
        about: "goal-unreachable",
        text: `The flock can get no nearer to its goal than ${short.toFixed(0)} m.`,
      });
    // Members cross each other's paths, so one that stopped on the way would block others. Without sensors, the whole
    // course is therefore granted at once, and a member that drops out gets a route of its own.
    const depth = 1.5 * Math.sqrt(members.length);
    const options = members.some(isSensingVehicle)
      ? { speed, depth }
      : { speed, depth, shortestHorizon: LONGEST_HORIZON, goalOf };
    return new CourseFlight(course, members, options, context);
  },
};
