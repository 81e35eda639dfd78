import { settings } from "../../shared/schema.ts";
import { homeOf } from "../scenario/scenario.ts";
import { checkGroup, VehicleIds } from "./group.ts";
import { haveArrived, type MissionKind } from "./mission.ts";

const Home = settings({ vehicles: VehicleIds });

/** Each vehicle goes back to where it started, and a multirotor lands there. */
export const home: MissionKind<typeof Home> = {
  name: "home",
  schema: Home,
  hasOneGoal: true,
  takesSteered: true,

  check({ vehicles: ids }, preflight, path) {
    const vehicles = checkGroup(ids, preflight, [...path, "vehicles"]);
    preflight.checkGoals(vehicles.map((vehicle) => ({ vehicle, point: homeOf(vehicle), path })));
    return vehicles;
  },

  start(_, vehicles, operations) {
    for (const vehicle of vehicles) operations.dispatcher.assign(vehicle, homeOf(vehicle));
    return { react: () => haveArrived(operations, vehicles) };
  },
};
