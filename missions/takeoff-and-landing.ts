import { Type } from "typebox";
import { homeOf } from "../planning/airspace/vehicle.ts";
import { haveArrived, isOut, type MissionKind } from "../server/mission/contract.ts";
import { freeSpot, hasLostItsSpot } from "../server/mission/landing-spots.ts";
import { atHeight } from "../shared/geometry/vector.ts";
import { CLOSED, described, optional, settings } from "../shared/schema.ts";
import { checkGroup, VehicleIds } from "./group/group-checks.ts";

const Takeoff = Type.Object(
  {
    height: Type.Number({ minimum: 0.5, description: "Height to hover at, in metres." }),
    vehicles: optional(VehicleIds, "The multirotors that take off. Default: the whole fleet."),
  },
  {
    ...CLOSED,
    description:
      "Each multirotor flies straight to a height. Other steps take off by themselves, so this is only needed for a hover.",
  },
);

/** Each multirotor goes to one height, over the place where it is. */
export const takeoff: MissionKind<typeof Takeoff> = {
  name: "takeoff",
  schema: Takeoff,
  hasOneGoal: true,

  check({ height, vehicles: ids }, preflight, path) {
    const vehicles = checkGroup(ids, preflight, [...path, "vehicles"], "multirotor");
    const goals = vehicles.map((vehicle) => ({
      vehicle,
      point: atHeight(preflight.endStateOf(vehicle).endPosition, height),
      path: [...path, "height"],
    }));
    preflight.checkGoals(goals.filter(({ vehicle }) => !preflight.isRoaming(vehicle)));
    for (const { vehicle, point } of goals) if (preflight.isRoaming(vehicle)) preflight.leaveAt(vehicle, point);
    return vehicles;
  },

  start({ height }, vehicles, context) {
    const { dispatcher, planner, clock } = context;
    for (const vehicle of vehicles)
      dispatcher.assign(vehicle, atHeight(planner.flownBy(vehicle, clock.now()).endPosition, height));
    return { react: () => haveArrived(context, vehicles) };
  },
};

const Land = described(
  settings({ vehicles: described(VehicleIds, "The multirotors that land. Default: the whole fleet.") }),
  "Each multirotor lands on the nearest ground that is free of known obstacles and other vehicles.",
);

/** Each multirotor lands on the nearest free ground. */
export const land: MissionKind<typeof Land> = {
  name: "land",
  schema: Land,
  hasOneGoal: true,

  check({ vehicles: ids }, preflight, path) {
    const vehicles = checkGroup(ids, preflight, [...path, "vehicles"], "multirotor");
    for (const vehicle of vehicles) preflight.leaveAt(vehicle, atHeight(preflight.endStateOf(vehicle).endPosition, 0));
    return vehicles;
  },

  start(_, vehicles, context) {
    const { dispatcher, planner, clock } = context;
    const places = vehicles.map((vehicle) => ({ vehicle, at: planner.flownBy(vehicle, clock.now()).endPosition }));
    // The lowest choose first, so that nobody has to find a way down past another.
    for (const { vehicle, at } of places.sort((a, b) => a.at[2] - b.at[2]))
      dispatcher.assign(vehicle, freeSpot(vehicle, at, [], context));
    return {
      react() {
        for (const vehicle of vehicles.filter((one) => !isOut(context, one) && hasLostItsSpot(one, context)))
          dispatcher.assign(vehicle, freeSpot(vehicle, planner.flownBy(vehicle, clock.now()).endPosition, [], context));
        return haveArrived(context, vehicles);
      },
    };
  },
};

const Home = described(
  settings({ vehicles: described(VehicleIds, "The vehicles that return. Default: the whole fleet.") }),
  "Each vehicle returns to its start, and a multirotor lands there.",
);

/** Each vehicle goes back to where it started, and a multirotor lands there. */
export const home: MissionKind<typeof Home> = {
  name: "home",
  schema: Home,
  hasOneGoal: true,
  takesNonHolonomic: true,

  check({ vehicles: ids }, preflight, path) {
    const vehicles = checkGroup(ids, preflight, [...path, "vehicles"]);
    preflight.checkGoals(vehicles.map((vehicle) => ({ vehicle, point: homeOf(vehicle), path })));
    return vehicles;
  },

  start(_, vehicles, context) {
    for (const vehicle of vehicles) context.dispatcher.assign(vehicle, homeOf(vehicle));
    return { react: () => haveArrived(context, vehicles) };
  },
};
