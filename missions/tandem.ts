import { Type } from "typebox";
import { metres } from "../io/input/problem.ts";
import type { Multirotor } from "../planning/airspace/vehicle.ts";
import { planCourse, widestSpacing } from "../planning/groups/course-planning.ts";
import type { MissionKind } from "../server/mission/contract.ts";
import { CLOSED, described, optional, Point3, Positive } from "../shared/schema.ts";
import { checkGroup, checkSpeed, VehicleIds } from "./group/group-checks.ts";
import { TandemFlight, type TandemMark } from "./group/tandem-flight.ts";

const Tandem = Type.Object(
  {
    order: described(VehicleIds, "The multirotors, from the leader to the last."),
    gap: described(Positive, "Distance along the trail from each vehicle to the next, in metres."),
    via: optional(Type.Array(Point3), "Points that the leader passes on the way."),
    to: described(Point3, "Where the leader ends. It must be in the air."),
    speed: optional(Positive, "Cruising speed, in m/s. Default: 85 % of a formation's default."),
  },
  { ...CLOSED, description: "The leader finds the way, and the others follow its trail in single file." },
);

/** The first finds the way, and each of the others follows the trail of the one before, `gap` metres behind. */
export const tandem: MissionKind<typeof Tandem> = {
  name: "tandem",
  schema: Tandem,

  check({ order, gap, via = [], to, speed }, preflight, path) {
    const known = preflight.problems.length;
    const members = checkGroup(order, preflight, [...path, "order"], "multirotor");
    if (preflight.problems.length > known) return [];
    const { separation } = preflight.setting.rules;
    const needed = widestSpacing(members, separation);
    if (gap < needed)
      preflight.problem(
        [...path, "gap"],
        `is ${gap} m. Make it at least ${metres(needed)}: the separation of ${separation} m, plus both error margins.`,
      );
    if (to[2] === 0)
      preflight.problem(
        [...path, "to"],
        "is on the ground, but a trail ends in the air. Raise it, and land with a goto.",
      );
    checkSpeed(speed, members, preflight, [...path, "speed"]);
    const [leader] = members;
    const from = preflight.endStateOf(leader).endPosition;
    for (const [i, point] of [...via, to].entries())
      preflight.checkLeg({ vehicle: leader, point, path: i < via.length ? [...path, "via", i] : [...path, "to"] });
    if (preflight.problems.length > known) return [];

    const stations = [...via, to].map((at) => ({ at }));
    const line = planCourse(preflight.router, { members: [leader], slots: [[0, 0, 0]], from, stations, separation })
      ?.course.line;
    for (const [i, vehicle] of members.entries())
      preflight.leaveAt(vehicle, line?.pointAt(line.length - i * gap) ?? to);
    return members;
  },

  start: ({ gap, via = [], to, speed }, vehicles, context, { progress }) =>
    new TandemFlight(
      vehicles as Multirotor[],
      { gap, points: [...via, to], speed },
      context,
      progress as TandemMark | undefined,
    ),
};
