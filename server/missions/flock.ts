import { Type } from "typebox";
import { CLOSED, Point3, Positive } from "../../shared/schema.ts";
import { metres } from "../scenario/problem.ts";
import type { Multirotor } from "../scenario/scenario.ts";
import { widestSpacing } from "./convoy/course-planning.ts";
import { FlockFlight } from "./flocking/flock-flight.ts";
import { checkGroup, checkSpeed, VehicleIds } from "./group.ts";
import type { MissionKind } from "./mission.ts";

const Flock = Type.Object(
  { vehicles: Type.Optional(VehicleIds), to: Point3, spacing: Type.Optional(Positive), speed: Type.Optional(Positive) },
  CLOSED,
);

/** The vehicles travel as a loose group, until its centre is at `to`. */
export const flock: MissionKind<typeof Flock> = {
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

  start: (spec, vehicles, operations) => new FlockFlight(vehicles as Multirotor[], spec, operations),
};
