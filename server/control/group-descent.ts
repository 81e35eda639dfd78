import { isMultirotor, isSensingVehicle, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { flyOwnWay, type OwnWay } from "../../shared/protocol/change.ts";
import type { WayDownKind } from "../../shared/show/way-down.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { planWaysDown } from "../../show/ways-down/plan-ways-down.ts";
import { waysDownSetting } from "../mission/ways-down-setting.ts";
import type { ChangePlan } from "../traffic/change-proof.ts";
import type { Operations } from "./operations.ts";

/** Fewer vehicles than this are routed one by one, which keeps their headway and finds ways round obstacles. */
const LEAST_GROUP = 20;
/** Seconds for which the group waits for one that is still coming to rest. */
const STRAGGLING = 3;

/**
 * Plans the ways down of all the `candidates` that hover, in one go and from where they are. Routing a dense crowd one
 * vehicle at a time is slow, and can stall.
 */
export function planGroupDescent(
  kind: WayDownKind,
  earliest: number,
  candidates: Vehicle[],
  homeOf: (vehicle: Vehicle) => Vec3,
  { vehicles, ledger, planner, changes }: Operations,
): ChangePlan | undefined {
  const flightOf = (vehicle: Vehicle): Trajectory => planner.flownBy(vehicle, earliest + STRAGGLING);
  const group = candidates.filter((vehicle) => {
    const { tail, end } = flightOf(vehicle);
    const isFree =
      changes.canTake(vehicle) && !isSensingVehicle(vehicle) && ledger.reservationsOf(vehicle).length === 1;
    return isFree && tail.kind === "hover" && end <= earliest + STRAGGLING;
  }) as Multirotor[];
  if (group.length < LEAST_GROUP) return undefined;
  const at = group.reduce((latest, vehicle) => Math.max(latest, flightOf(vehicle).end), earliest);
  const members = new Set<Vehicle>(group);
  const parked = vehicles
    .filter((one) => isMultirotor(one) && !members.has(one))
    .map((one) => flightOf(one).endPosition);
  const world = ledger.known.charted;
  const drones = group.map((vehicle) => ({
    flight: Trajectory.resting(flightOf(vehicle).endPosition, 0),
    origin: homeOf(vehicle),
  }));
  const { exits, ways } = planWaysDown(drones, {
    ...waysDownSetting(group, ledger.rules.separation, world, parked),
    interval: 1,
  });
  if (!exits[0].kinds.includes(kind)) return undefined;
  const ownWays = new Map<Vehicle, OwnWay>(
    group.map((vehicle, i) => [vehicle, { kind, from: drones[i].flight.endPosition, ways: JSON.stringify(ways[i]) }]),
  );
  return {
    terms: { at },
    vehicles: group,
    ownWays,
    wayOuts: new Map([...ownWays].map(([vehicle, way]) => [vehicle, flyOwnWay(way, at)])),
    provedIn: world,
    onConflict: "leave-out",
  };
}
