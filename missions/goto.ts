import { Type } from "typebox";
import { haveArrived, type MissionKind } from "../server/mission/contract.ts";
import { CLOSED, described, Point3 } from "../shared/schema.ts";

export const Goals = Type.Object(
  {
    goals: described(
      Type.Record(Type.String(), Point3, { minProperties: 1 }),
      "A goal for each vehicle, by its id. For a multirotor, a goal at height 0 is a landing.",
    ),
  },
  { ...CLOSED, description: "Each vehicle flies to its own goal, as soon as it can." },
);

/** Each vehicle flies to its own goal, as soon as it can. */
export const goto: MissionKind<typeof Goals> = {
  name: "goto",
  schema: Goals,
  hasOneGoal: true,
  takesNonHolonomic: true,

  check({ goals }, preflight, path) {
    const placements = Object.entries(goals).flatMap(([id, point]) => {
      const vehicle = preflight.vehicle(id, [...path, "goals", id]);
      return vehicle ? { vehicle, point, path: [...path, "goals", id] } : [];
    });
    // Priority follows the order of the fleet, because the order of keys means nothing in JSON.
    preflight.checkGoals(placements.sort((a, b) => a.vehicle.index - b.vehicle.index));
    return placements.map(({ vehicle }) => vehicle);
  },

  start({ goals }, vehicles, context) {
    for (const vehicle of vehicles) context.dispatcher.assign(vehicle, goals[vehicle.id]);
    return { react: () => haveArrived(context, vehicles) };
  },
};
