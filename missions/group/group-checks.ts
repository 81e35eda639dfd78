import { Type } from "typebox";
import type { FieldPath } from "../../io/input/problem.ts";
import type { Preflight } from "../../loader/preflight.ts";
import { type FixedWing, isMultirotor, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import { weakestLimits } from "../../planning/groups/course.ts";
import { commonEnvelope } from "../../planning/groups/wing-slots.ts";
import { VehicleId } from "../../shared/schema.ts";
import type { VehicleType } from "../../shared/vehicle/vehicle-type.ts";

// Checks that the missions for a group of vehicles have in common.

export const VehicleIds = Type.Array(VehicleId, { minItems: 1 });

/** The vehicles named, in that order, or else the whole fleet. */
export function checkGroup(
  ids: string[] | undefined,
  preflight: Preflight,
  path: FieldPath,
  only?: VehicleType["kind"],
): Vehicle[] {
  const vehicles = ids?.flatMap((id, i) => {
    if (ids.indexOf(id) < i) preflight.problem([...path, i], `names "${id}" a second time. Remove it.`);
    return preflight.vehicle(id, [...path, i]) ?? [];
  });
  const group = vehicles ?? preflight.setting.vehicles.filter(({ id }) => preflight.vehicle(id, path));
  const odd = only && group.find(({ type }) => type.kind !== only);
  if (odd)
    preflight.problem(
      path,
      `includes the ${odd.type.kind} "${odd.id}", where only ${only} vehicles can fly. List those alone.`,
    );
  return group;
}

/** The vehicles must all be of one kind. */
export function checkSpeed(
  speed: number | undefined,
  vehicles: Vehicle[],
  preflight: Preflight,
  path: FieldPath,
): void {
  const { slowest, fastest } = isMultirotor(vehicles[0])
    ? { slowest: 0, fastest: weakestLimits(vehicles as Multirotor[]).speed }
    : commonEnvelope(vehicles as FixedWing[], preflight.setting);
  if (slowest > fastest)
    preflight.problem(
      path.slice(0, -1),
      "has members with no speed in common. Give it aircraft whose speed ranges overlap.",
    );
  else if (speed && (speed > fastest || speed < slowest)) {
    const range =
      slowest > 0
        ? `between ${Math.ceil(10 * slowest) / 10} and ${Math.floor(10 * fastest) / 10}`
        : `at most ${fastest}`;
    preflight.problem(path, `is not a speed that every member can hold. Make it ${range}.`);
  }
}
