import { Type } from "typebox";
import { type FieldPath, metres } from "../io/input/problem.ts";
import type { Preflight } from "../loader/preflight.ts";
import type { Setting } from "../loader/setting.ts";
import { type FixedWing, isMultirotor, type Multirotor, type Vehicle } from "../planning/airspace/vehicle.ts";
import {
  goalYaw,
  planCourse,
  type Station,
  slotPosition,
  tightestPair,
  widestSpacing,
} from "../planning/groups/course-planning.ts";
import { matchSlots, NamedShape, shapeOf } from "../planning/groups/shapes.ts";
import { commonEnvelope, type WingSlots, wingSlots } from "../planning/groups/wing-slots.ts";
import type { Router } from "../planning/routes/router.ts";
import { failedStep, type MissionKind } from "../server/mission/contract.ts";
import { namedShape, type Shape, type ShapeName } from "../shared/geometry/formation-shapes.ts";
import { rotate, subtract, type Vec3 } from "../shared/geometry/vector.ts";
import { CLOSED, described, optional, Point3, Positive, pointOr, VehicleId } from "../shared/schema.ts";
import { FixedWingFlight, type WingMark } from "./group/fixed-wing-flight.ts";
import { FormationFlight, type FormationMark } from "./group/formation-flight.ts";
import { checkGroup, checkSpeed, VehicleIds } from "./group/group-checks.ts";

const Formation = Type.Object(
  {
    leader: optional(VehicleId, "The vehicle that leads. Required with `offsets`. Default: the first of `vehicles`."),
    offsets: optional(
      Type.Record(Type.String(), Point3),
      "Each follower's slot, by its id: forward, left and up from the leader, in the direction of travel.",
    ),
    shape: optional(NamedShape, "A named shape, in place of `offsets`."),
    spacing: optional(
      Positive,
      "Distance between neighbours in a `shape`, in metres. Default: 3 for multirotors and 20 for fixed-wings, or more for a large separation.",
    ),
    vehicles: optional(VehicleIds, "The members of a `shape`. Default: the whole fleet, except the spares."),
    spares: optional(VehicleIds, "Multirotors that wait until there is a gap to fill."),
    via: optional(
      Type.Array(
        pointOr(
          Type.Object(
            {
              at: described(Point3, "The point."),
              shape: optional(NamedShape, "The shape to change to after this point."),
              spacing: optional(Positive, "The spacing to change to after this point, in metres."),
            },
            CLOSED,
          ),
        ),
      ),
      "Points that the leader passes on the way.",
    ),
    to: described(Point3, "Where the leader ends."),
    speed: optional(
      Positive,
      "Cruising speed, in m/s. Default: 90 % of the slowest member's limit, 80 % with sensors, or the middle of a fixed-wing's range.",
    ),
  },
  { ...CLOSED, description: "Followers hold their slots around a leader. Give either `offsets` or `shape`." },
);
type Formation = Type.Static<typeof Formation>;

interface Layout {
  members: Vehicle[];
  shape: Shape;
  slots?: Vec3[];
  stations: Station[];
}

/** Followers hold their slots around a leader, which flies through `via` to `to`. */
export const formation: MissionKind<typeof Formation> = {
  name: "formation",
  schema: Formation,

  check(spec, preflight, path) {
    const known = preflight.problems.length;
    const members = checkMembers(spec, preflight, path);
    const spares = checkGroup(spec.spares ?? [], preflight, [...path, "spares"], "multirotor");
    for (const spare of spares.filter((one) => members.includes(one)))
      preflight.problem(
        [...path, "spares"],
        `names "${spare.id}", which is a member already. Remove it from one of the two.`,
      );
    if (spares.length > 0 && members[0] && !isMultirotor(members[0]))
      preflight.problem([...path, "spares"], "cannot join a formation of aircraft. Remove it.");
    if (preflight.problems.length > known) return [];
    checkSpeed(spec.speed, [...members, ...spares], preflight, [...path, "speed"]);
    const layout = layoutOf(spec, members, preflight.setting.rules.separation);
    checkShapes(spec, layout, preflight, path);
    for (const [i, { at }] of layout.stations.entries()) {
      const field = i < layout.stations.length - 1 ? [...path, "via", i] : [...path, "to"];
      preflight.checkPlacements([{ vehicle: members[0], point: at, path: field }], "goal");
    }
    if (preflight.problems.length === known) checkCourse(spec, layout, preflight, path);
    return [...members, ...spares];
  },

  start(spec, vehicles, context, { progress }) {
    const { planner, clock } = context;
    const spares = vehicles.filter(({ id }) => spec.spares?.includes(id)) as Multirotor[];
    const layout = layoutOf(spec, vehicles.slice(0, vehicles.length - spares.length), planner.rules.separation);
    const [leader] = layout.members;
    if (isMultirotor(leader))
      return new FormationFlight(
        { ...layout, members: layout.members as Multirotor[], spares, speed: spec.speed },
        context,
        progress as FormationMark | undefined,
      );

    const mark = (progress as WingMark | undefined) ?? {
      places: layout.members.map((vehicle) => planner.flownBy(vehicle, clock.now()).positionAt(clock.now())),
    };
    const { slots, duration } = planWings(spec, layout, mark.places, planner.routerFor(leader), planner);
    if (!slots.trajectories) return failedStep(context, `The formation cannot be flown: ${slots.problem}`);
    return new FixedWingFlight(layout.members as FixedWing[], slots.trajectories, duration, context, mark);
  },
};

/** The leader, and then the followers in the order of the fleet. */
function checkMembers(
  { leader, offsets, shape, vehicles, spares = [] }: Formation,
  preflight: Preflight,
  path: FieldPath,
): Vehicle[] {
  if (!offsets === !shape)
    preflight.problem(path, `needs either offsets or a shape. Give ${shape ? "only " : ""}one of them.`);
  if (offsets && vehicles)
    preflight.problem([...path, "vehicles"], "only goes with a shape, since offsets name their vehicles. Remove it.");
  if (offsets && !leader)
    preflight.problem([...path, "leader"], "is missing. Add the vehicle that the offsets are from.");
  if (leader && offsets && Object.hasOwn(offsets, leader))
    preflight.problem([...path, "offsets", leader], "is the leader, which has no offset. Remove it.");
  const named = offsets
    ? Object.keys(offsets).flatMap((id) => preflight.vehicle(id, [...path, "offsets", id]) ?? [])
    : checkGroup(vehicles, preflight, [...path, "vehicles"]).filter(({ id }) => vehicles || !spares.includes(id));
  const first = leader ? preflight.vehicle(leader, [...path, "leader"]) : named[0];
  if (!first && !leader && !offsets) preflight.problem(path, "has no members. Leave some vehicles out of the spares.");
  if (!first) return [];
  const members = [first, ...named.filter((vehicle) => vehicle !== first).sort((a, b) => a.index - b.index)];
  const odd = members.find(({ type }) => type.kind !== first.type.kind);
  if (odd)
    preflight.problem(
      path,
      `mixes the ${first.type.kind} "${first.id}" with the ${odd.type.kind} "${odd.id}". Give each kind a formation of its own.`,
    );
  return members;
}

function layoutOf(
  { offsets, shape, spacing, via = [], to }: Formation,
  members: Vehicle[],
  separation: number,
): Layout {
  let [name, gap] = [
    shape,
    spacing ?? Math.max(isMultirotor(members[0]) ? 3 : 20, 1.6 * widestSpacing(members, separation)),
  ];
  const slots = offsets && members.map(({ id }, i): Vec3 => (i === 0 ? [0, 0, 0] : offsets[id]));
  const first = slots ? shapeOf(slots) : namedShape(name as ShapeName, gap);
  const stations = via.map((entry): Station => {
    if (Array.isArray(entry)) return { at: entry };
    [name, gap] = [entry.shape ?? name, entry.spacing ?? gap];
    return { at: entry.at, shape: name && (entry.shape || entry.spacing) ? namedShape(name, gap) : undefined };
  });
  return { members, shape: first, slots, stations: [...stations, { at: to }] };
}

function checkShapes(
  { offsets, via = [] }: Formation,
  { members, shape, slots, stations }: Layout,
  preflight: Preflight,
  path: FieldPath,
): void {
  const { separation } = preflight.setting.rules;
  if (slots)
    preflight.checkSpacing(
      members.map((vehicle, i) => ({ vehicle, point: slots[i], path: [...path, "offsets", vehicle.id] })),
      "slot",
    );
  const needed = widestSpacing(members, separation);
  const named = [
    { shape: offsets ? undefined : shape, path: [...path, "spacing"] },
    ...stations.map((station, i) => ({ shape: station.shape, path: [...path, "via", i, "spacing"] })),
  ];
  for (const [i, entry] of named.entries()) {
    const { apart } = tightestPair(entry.shape?.(members.length) ?? []);
    if (apart < needed)
      preflight.problem(
        entry.path,
        `puts slots ${apart.toFixed(2)} m apart. Make it at least ${metres(needed)}: the separation of ${separation} m, plus both error margins.`,
      );
    const given = via[i - 1];
    if (given && !Array.isArray(given) && given.spacing && !entry.shape)
      preflight.problem(entry.path, "has no shape to apply to. Add one.");
  }
}

function checkCourse(spec: Formation, layout: Layout, preflight: Preflight, path: FieldPath): void {
  const { members, stations, shape } = layout;
  const { router, setting } = preflight;
  const places = members.map((vehicle) => preflight.endStateOf(vehicle).endPosition);
  if (!isMultirotor(members[0])) {
    const { slots } = planWings(spec, layout, places, router, setting);
    if (slots.trajectories)
      for (const [i, vehicle] of members.entries()) preflight.endStates.set(vehicle, slots.trajectories[i]);
    else preflight.problem(path, `cannot be flown: ${slots.problem}`);
    return;
  }
  const planned = planCourse(router, {
    members,
    slots: layout.slots ?? shape(members.length),
    from: places[0],
    stations,
    separation: setting.rules.separation,
  });
  if (!planned) {
    preflight.problem(
      [...path, "to"],
      `is unreachable for "${members[0].id}"${spec.via ? ", or a point of via is" : ""}: no route was found. Move it, or open a way.`,
    );
    return;
  }
  const slots = planned.course.lastSlots;
  const yaw = goalYaw(setting.world, members, slots, spec.to, planned.course.line.endYaw);
  const fieldOf = ({ id }: Vehicle, i: number): FieldPath =>
    i > 0 && spec.offsets ? [...path, "offsets", id] : [...path, "to"];
  preflight.checkGoals(
    members.map((vehicle, i) => ({ vehicle, point: slotPosition(spec.to, slots[i], yaw), path: fieldOf(vehicle, i) })),
  );
}

function planWings(
  { speed: asked }: Formation,
  layout: Layout,
  places: Vec3[],
  router: Router,
  setting: Pick<Setting, "wind" | "rules">,
): { slots: WingSlots; duration: number } {
  const members = layout.members as FixedWing[];
  const { slowest, fastest, turnRadius } = commonEnvelope(members, setting);
  const speed = asked ?? (slowest + fastest) / 2;
  const speedPlay = Math.max(0.005, (0.6 * Math.min(speed - slowest, fastest - speed)) / speed);
  const request = {
    members,
    from: places[0],
    stations: layout.stations,
    separation: setting.rules.separation,
    wings: { turnRadius, speedPlay },
  };
  let planned = planCourse(router, { ...request, slots: layout.slots ?? layout.shape(members.length) });
  if (planned && !layout.slots) {
    const yaw = planned.course.line.facingAt(0);
    const relative = places.map((place) => rotate(subtract(place, places[0]), -yaw));
    planned = planCourse(router, { ...request, slots: matchSlots(relative, layout.shape(members.length)) });
  }
  if (!planned || planned.course.length < 4 * turnRadius) {
    const problem = planned
      ? `its course is too short to join up on. Make it at least ${(4 * turnRadius).toFixed(0)} m long.`
      : "no route leaves room for its turns. Move its waypoints into more open air.";
    return { slots: { problem }, duration: 0 };
  }
  return {
    slots: wingSlots(planned.course, members, speed, router.world, setting),
    duration: planned.course.length / speed,
  };
}
