import { Type } from "typebox";
import { CLOSED, Point3, Positive, VehicleId } from "../../shared/schema.ts";
import type { FieldPath } from "../scenario/problem.ts";
import { isMultirotor, type Multirotor } from "../scenario/scenario.ts";
import { looseEndYaw, planCourse, type Slot, slotPosition, weakestLimits } from "./formation-course.ts";
import { FormationFlight } from "./formation-flight.ts";
import type { MissionKind } from "./mission.ts";

const Formation = Type.Object(
  { leader: VehicleId, offsets: Type.Record(Type.String(), Point3), to: Point3, speed: Type.Optional(Positive) },
  CLOSED,
);

/** Followers hold their offsets from a leader, which flies to `to`. */
export const formation: MissionKind<typeof Formation> = {
  name: "formation",
  schema: Formation,

  check({ leader, offsets, to, speed }, preflight, path) {
    const known = preflight.problems.length;
    const entries = [
      { id: leader, offset: [0, 0, 0] as Slot["offset"], path: [...path, "leader"] },
      ...Object.entries(offsets).map(([id, offset]) => ({ id, offset, path: [...path, "offsets", id] })),
    ];
    const slots = entries.flatMap(({ id, offset, path: field }, i): (Slot & { path: FieldPath })[] => {
      const vehicle = preflight.vehicle(id, field);
      if (i > 0 && id === leader) preflight.problem(field, "is the leader, which has no offset. Remove it.");
      if (vehicle && !isMultirotor(vehicle))
        preflight.problem(field, "is a fixed-wing aircraft. Fly formations with multirotors, or use a rendezvous.");
      return vehicle && isMultirotor(vehicle) ? [{ vehicle, offset, path: i === 0 ? [...path, "to"] : field }] : [];
    });
    slots.push(...slots.splice(1).sort((a, b) => a.vehicle.index - b.vehicle.index));
    const top = weakestLimits(slots).speed;
    if (speed && speed > top)
      preflight.problem([...path, "speed"], `is more than the slowest member can fly. Make it at most ${top}.`);
    if (preflight.problems.length > known) return [];

    const from = preflight.holdingOf(slots[0].vehicle).endPosition;
    const request = { slots, from, to, speed, separation: preflight.setting.rules.separation };
    const yaw = planCourse(preflight.router, request)?.endYaw ?? looseEndYaw(preflight.router, request);
    preflight.checkGoals(slots.map((slot) => ({ ...slot, point: slotPosition(to, slot.offset, yaw) })));
    return slots.map(({ vehicle }) => vehicle);
  },

  start({ offsets, to, speed }, vehicles, operations) {
    const slots = vehicles.map(
      (vehicle, i): Slot => ({ vehicle: vehicle as Multirotor, offset: i === 0 ? [0, 0, 0] : offsets[vehicle.id] }),
    );
    return new FormationFlight(slots, to, speed, operations);
  },
};
