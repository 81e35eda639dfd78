import { atHeight } from "../../shared/geometry/vector.ts";
import { settings } from "../../shared/schema.ts";
import { freeSpot, hasLostItsSpot } from "../control/landing-spots.ts";
import { checkGroup, VehicleIds } from "./group.ts";
import { haveArrived, isOut, type MissionKind } from "./mission.ts";

const Land = settings({ vehicles: VehicleIds });

/** Each multirotor lands on the nearest free ground. */
export const land: MissionKind<typeof Land> = {
  name: "land",
  schema: Land,
  hasOneGoal: true,

  check({ vehicles: ids }, preflight, path) {
    const vehicles = checkGroup(ids, preflight, [...path, "vehicles"], "multirotor");
    for (const vehicle of vehicles) preflight.leaveAt(vehicle, atHeight(preflight.holdingOf(vehicle).endPosition, 0));
    return vehicles;
  },

  start(_, vehicles, operations) {
    const { dispatcher, planner, clock } = operations;
    const places = vehicles.map((vehicle) => ({ vehicle, at: planner.flownBy(vehicle, clock.now()).endPosition }));
    // The lowest choose first, so that nobody has to find a way down past another.
    for (const { vehicle, at } of places.sort((a, b) => a.at[2] - b.at[2]))
      dispatcher.assign(vehicle, freeSpot(vehicle, at, [], operations));
    return {
      react() {
        for (const vehicle of vehicles.filter((one) => !isOut(operations, one) && hasLostItsSpot(one, operations)))
          dispatcher.assign(
            vehicle,
            freeSpot(vehicle, planner.flownBy(vehicle, clock.now()).endPosition, [], operations),
          );
        return haveArrived(operations, vehicles);
      },
    };
  },
};
