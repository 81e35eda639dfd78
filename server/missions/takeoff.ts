import { Type } from "typebox";
import { atHeight } from "../../shared/geometry/vector.ts";
import { CLOSED } from "../../shared/schema.ts";
import { checkGroup, VehicleIds } from "./group.ts";
import { haveArrived, type MissionKind } from "./mission.ts";

const Takeoff = Type.Object({ height: Type.Number({ minimum: 0.5 }), vehicles: Type.Optional(VehicleIds) }, CLOSED);

/** Each multirotor goes to one height, over the place where it is. */
export const takeoff: MissionKind<typeof Takeoff> = {
  name: "takeoff",
  schema: Takeoff,
  hasOneGoal: true,

  check({ height, vehicles: ids }, preflight, path) {
    const vehicles = checkGroup(ids, preflight, [...path, "vehicles"], "multirotor");
    const goals = vehicles.map((vehicle) => ({
      vehicle,
      point: atHeight(preflight.holdingOf(vehicle).endPosition, height),
      path: [...path, "height"],
    }));
    preflight.checkGoals(goals.filter(({ vehicle }) => !preflight.isRoaming(vehicle)));
    for (const { vehicle, point } of goals) if (preflight.isRoaming(vehicle)) preflight.leaveAt(vehicle, point);
    return vehicles;
  },

  start({ height }, vehicles, operations) {
    const { dispatcher, planner, clock } = operations;
    for (const vehicle of vehicles)
      dispatcher.assign(vehicle, atHeight(planner.flownBy(vehicle, clock.now()).endPosition, height));
    return { react: () => haveArrived(operations, vehicles) };
  },
};
