import { isMultirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import type { LocalFrame } from "../../shared/geography/local-frame.ts";
import { rectangle } from "../../shared/geometry/polygon.ts";
import { planarDistance, type Vec2, type Vec3 } from "../../shared/geometry/vector.ts";
import { footprintBounds, heightRange, type Obstacle } from "../../shared/world/obstacle.ts";
import { COMMANDS } from "./station-mission.ts";

const [ABOVE_HOME, NO_PLACE] = [3, 2];
/** Below this many metres, an end of a route is on the ground. */
const GROUNDED = 0.1;

/** One vehicle's route as a QGroundControl `.plan`, with the fence and the no-fly zones. */
export function planOf(vehicle: Vehicle, route: Vec3[], world: World, frame: LocalFrame): object {
  const degreesOf = (point: Vec3 | Vec2): number[] => {
    const { lat, lon } = frame.toGlobal(point);
    return [Number(lat.toFixed(8)), Number(lon.toFixed(8))];
  };
  const item = (command: number, point: Vec3): object => ({
    command,
    frame: ABOVE_HOME,
    params: [0, 0, 0, null, ...degreesOf(point), point[2]],
    Altitude: point[2],
    AltitudeMode: 1,
    AMSLAltAboveTerrain: null,
  });
  const hovers = isMultirotor(vehicle);
  const { speed } = vehicle.type.limits;
  const [first, last] = [route[0], route[route.length - 1]];
  const aloft = route.filter((point) => point[2] >= GROUNDED);
  const takesOff = hovers && aloft.length > 0;
  // A take-off goes straight up, and then on to the first waypoint unless it is there.
  const waypoints = takesOff && planarDistance(first, aloft[0]) < GROUNDED ? aloft.slice(1) : aloft;
  const items = [
    ...(takesOff ? [item(COMMANDS.NAV_TAKEOFF, [first[0], first[1], aloft[0][2]])] : []),
    { command: COMMANDS.DO_CHANGE_SPEED, frame: NO_PLACE, params: [hovers ? 1 : 0, speed, -1, 0, 0, 0, 0] },
    ...waypoints.map((point) => item(COMMANDS.NAV_WAYPOINT, point)),
    last[2] < GROUNDED ? item(COMMANDS.NAV_LAND, [last[0], last[1], 0]) : item(COMMANDS.NAV_LOITER_UNLIM, last),
  ];

  const outlineOf = (zone: Obstacle): Vec2[] =>
    zone.type === "prism" ? zone.polygon : rectangle(footprintBounds(zone));
  const area = (inclusion: boolean, corners: Vec2[]): object => ({
    inclusion,
    polygon: corners.map(degreesOf),
    version: 1,
  });
  // An autopilot's zones have no top, so one that the route may pass over would stop it.
  const highest = aloft.reduce((most, point) => Math.max(most, point[2]), 0);
  const zones = world.noFlyZones.filter((zone) => heightRange(zone)[1] > highest);
  return {
    fileType: "Plan",
    version: 1,
    groundStation: "Volery",
    mission: {
      version: 2,
      firmwareType: 0,
      vehicleType: hovers ? 2 : 1,
      globalPlanAltitudeMode: 1,
      hoverSpeed: hovers ? speed : 5,
      cruiseSpeed: hovers ? 15 : speed,
      plannedHomePosition: [...degreesOf(first), frame.origin.alt],
      items: items.map((one, i) => ({ type: "SimpleItem", autoContinue: true, doJumpId: i + 1, ...one })),
    },
    geoFence: {
      version: 2,
      circles: [],
      polygons: [
        ...world.enclosures.slice(0, 1).map((fence) => area(true, fence)),
        ...zones.map((zone) => area(false, outlineOf(zone))),
      ],
    },
    rallyPoints: { version: 2, points: [] },
  };
}
