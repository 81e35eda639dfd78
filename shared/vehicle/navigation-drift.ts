import { Type } from "typebox";
import { toRadians } from "../geometry/angle.ts";
import { GRAVITY } from "./airframe.ts";
import { GPS_SPEED_ERROR, type VehicleType } from "./vehicle-type.ts";

/** It has no fix, it has a plain fix where its margin counts on RTK, or its autopilot distrusts its own estimate. */
export const NavigationFault = Type.Enum(["lost", "degraded", "distrusted"]);
export type NavigationFault = Type.Static<typeof NavigationFault>;

export const NAVIGATION_FAULTS: Record<NavigationFault, string> = {
  lost: "it has lost GPS",
  degraded: "its GPS has lost its RTK fix",
  distrusted: "its autopilot distrusts its position estimate",
};

const SIGMAS = 4;
/** A fix that has lost RTK wanders off at this speed in m/s, and no further than a plain fix is out, in metres. */
const [WANDER, PLAIN_GPS_ERROR] = [0.3, 6];
/** The error of an estimator's acceleration when the fixes stop, in m/s², and how fast that grows, in m/s³. */
const [ACCELERATION_ERROR, TILTING] = [0.1, 0.03];
/** Kingston's gyro drift, in degrees a second per √s. It is used when the scenario gives none. */
const GYRO_DRIFT = 0.05;
/** Seconds after which an autopilot may give up dead reckoning, and the least wind that is then taken to carry it, in m/s. */
const [DEAD_RECKONING, LEAST_WIND] = [5, 5];

/**
 * A bound on how far a vehicle can be from its own estimate after `seconds` of flight with a fault, in metres, besides
 * its margin. `wind` is the strongest expected, and is given for a real vehicle only.
 */
export function driftAfter(seconds: number, fault: NavigationFault, type: VehicleType, wind?: number): number {
  if (fault === "degraded") return Math.min(PLAIN_GPS_ERROR, WANDER * seconds);
  const { gps = "rtk", gyroDrift = GYRO_DRIFT } = type.navigation ?? {};
  const t = wind === undefined ? seconds : Math.min(seconds, 2 * DEAD_RECKONING);
  // A gyro's bias walks at random, and is integrated three times: to a tilt, a velocity and a position.
  const gyros = (GRAVITY * toRadians(gyroDrift) * t ** 3.5) / Math.sqrt(252);
  const inertial =
    SIGMAS * (GPS_SPEED_ERROR[gps] * t + gyros) + (ACCELERATION_ERROR * t ** 2) / 2 + (TILTING * t ** 3) / 6;
  return inertial + (wind === undefined ? 0 : Math.max(wind, LEAST_WIND) * Math.max(0, seconds - DEAD_RECKONING));
}
