import mavlink from "node-mavlink";
import { clamp } from "../../shared/geometry/vector.ts";
import { atLeast, between, type Dialect, HEADROOM, HORIZONTAL_ABSOLUTE, idleTime, tiltFor } from "./dialect.ts";

const { MavCmd } = mavlink.common;

/** The take-off command's height in metres: just enough to hand over to setpoints. */
const HOP = 1;
/** The bits of GUID_OPTIONS that make it ignore its error in position or in velocity. */
const UNSTABILISED = 0x30;
const [CEILING_FENCE, CIRCLE_FENCE, POLYGON_FENCE] = [1, 2, 4];
const GPS_GLITCH = 0x8000;
/**
 * Degrees that the position controller may lean, unless the owner has chosen a figure. With the default of 30°, a copter
 * cannot hold 5 m/s into 5 m/s of wind. The firmware still leans less if it would otherwise lose height.
 */
const WIND_TILT = 42;
/** Seconds by which the vehicle's lift-off is timed to follow the moment that its trajectory leaves the ground. */
const HEAD_START = 0.15;

/**
 * ArduCopter's parameters are in centimetres. Speed limits are set to `HEADROOM` times the plan's, and acceleration and
 * jerk to twice the plan's, as far as their documented ranges go.
 */
export const ARDUCOPTER: Dialect = {
  name: "ArduCopter",
  guided: 4,
  enterGuided: [MavCmd.DO_SET_MODE, mavlink.minimal.MavModeFlag.CUSTOM_MODE_ENABLED, 4],
  landing: 9,
  land: [MavCmd.NAV_LAND],
  returning: 6,
  setpointLead: 0,
  spooling: 2,
  takeOff: [MavCmd.NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, HOP],
  hasLights: true,
  modeNames: {
    0: "Stabilize",
    2: "AltHold",
    3: "Auto",
    5: "Loiter",
    6: "RTL",
    9: "Land",
    16: "PosHold",
    17: "Brake",
    21: "SmartRTL",
  },
  estimator: { message: mavlink.ardupilotmega.EkfStatusReport, hasPosition: HORIZONTAL_ABSOLUTE, doubts: GPS_GLITCH },
  showsPreArm: (enabled) => enabled,
  packsIntegers: false,
  parameters: [
    "MOT_THST_HOVER",
    "RTL_ALT",
    ...["ENABLE", "TYPE", "ACTION", "RADIUS", "ALT_MAX", "MARGIN", "TOTAL"].map((name) => `FENCE_${name}`),
    ...["FS_GCS_ENABLE", "FS_THR_ENABLE", "BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"],
  ],

  needs(limits) {
    const keepUp = "it must keep up with its plan";
    const limit = (name: string, planned: number, wanted: number, most: number, unit = 100) => ({
      ...atLeast(name, unit * Math.max(planned, Math.min(wanted, most)), keepUp),
      isOwnersChoice: planned > most,
    });
    const acceleration = Math.max(2.5, 2 * limits.acceleration);
    const tilt = 100 * tiltFor(limits);
    const leaning = "its type's acceleration needs that tilt";
    return [
      between("GUID_TIMEOUT", 0.25, 0.3, "it flies on for that long if its agent dies"),
      { name: "GUID_OPTIONS", isMet: (bits) => !(bits & UNSTABILISED), give: 0, why: "it must correct its position" },
      limit("WPNAV_SPEED", limits.speed, HEADROOM * limits.speed, 20),
      limit("WPNAV_SPEED_UP", limits.climb, HEADROOM * limits.climb, 10),
      limit("WPNAV_SPEED_DN", limits.descent, HEADROOM * limits.descent, 5),
      limit("WPNAV_ACCEL", limits.acceleration, acceleration, 5),
      limit("WPNAV_ACCEL_Z", limits.acceleration, acceleration, 5),
      limit("PSC_JERK_XY", limits.jerk, 2 * limits.jerk, 20, 1),
      limit("PSC_JERK_Z", limits.jerk, 2 * limits.jerk, 50, 1),
      { ...atLeast("ANGLE_MAX", tilt, leaning), isOwnersChoice: true },
      {
        name: "PSC_ANGLE_MAX",
        isMet: (degrees) => 100 * degrees >= tilt,
        give: Math.max(WIND_TILT, tilt / 100),
        why: "it needs that tilt to accelerate into a wind",
        isOwnersChoice: tilt > 100 * WIND_TILT,
      },
      between("TKOFF_SLEW_TIME", 0, 2, "it must leave the ground on time"),
      { ...between("MOT_SPOOL_TIME", 0, 1, "it must leave the ground on time"), isOwnersChoice: true },
      idleTime("DISARM_DELAY"),
      { name: "FS_EKF_ACTION", isMet: (act) => act === 1 || act === 3, give: 1, why: "it must land if it is lost" },
      { name: "FS_EKF_THRESH", isMet: (level) => level > 0, give: 0.8, why: "it must notice if it is lost" },
    ];
  },

  behaviour(parameter) {
    const kinds = parameter("FENCE_ENABLE", 0) ? parameter("FENCE_TYPE", 0) : 0;
    const inside = (kind: number, name: string): number | undefined =>
      kinds & kind ? Math.max(0, parameter(name, 0) - parameter("FENCE_MARGIN", 2)) : undefined;
    // The throttle ramps from 0 to 1 in the slew time, and the vehicle lifts off when that passes the hover throttle.
    const ramp = parameter("TKOFF_SLEW_TIME", 2) * clamp(parameter("MOT_THST_HOVER", 0.35), 0.2, 0.7);
    return {
      braking: {
        delay: Math.max(0.1, parameter("GUID_TIMEOUT", 3)),
        acceleration: Math.max(50, parameter("WPNAV_ACCEL", 250)) / 100,
        jerk: Math.max(1, parameter("PSC_JERK_XY", 5)),
      },
      liftDelay: Math.max(0, parameter("MOT_SPOOL_TIME", 0.5) + ramp - HEAD_START),
      fence:
        kinds & (CIRCLE_FENCE | CEILING_FENCE)
          ? { radius: inside(CIRCLE_FENCE, "FENCE_RADIUS"), ceiling: inside(CEILING_FENCE, "FENCE_ALT_MAX") }
          : undefined,
      returnHeight: parameter("RTL_ALT", 1500) / 100,
      failsafes: ["FS_THR_ENABLE", "FS_GCS_ENABLE", "BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"]
        .concat(kinds ? "FENCE_ACTION" : [])
        .filter((name) => parameter(name, 0) > 0),
      unchecked: kinds & POLYGON_FENCE && parameter("FENCE_TOTAL", 0) > 0 ? "its polygon fence" : undefined,
    };
  },
};
