import mavlink from "node-mavlink";
import { atLeast, between, type Dialect, HEADROOM, idleTime, tiltFor } from "./dialect.ts";

const { MavCmd } = mavlink.common;

const mode = (main: number, sub = 0): number => (main << 16) | (sub << 24);
const [OFFBOARD, RETURN, LAND] = [mode(6), mode(4, 5), mode(4, 6)];
/** The value of COM_OBL_RC_ACT that lands it. */
const LANDS = 4;
const HORIZONTAL_RELATIVE = 0x8;

export const PX4: Dialect = {
  name: "PX4",
  guided: OFFBOARD,
  enterGuided: [MavCmd.DO_SET_MODE, mavlink.minimal.MavModeFlag.CUSTOM_MODE_ENABLED, 6],
  landing: LAND,
  // NaN means "here".
  land: [MavCmd.NAV_LAND, 0, 0, 0, Number.NaN, Number.NaN, Number.NaN, Number.NaN],
  returning: RETURN,
  setpointLead: 1.2,
  spooling: 1,
  hasLights: false,
  modeNames: {
    [mode(1)]: "Manual",
    [mode(2)]: "Altitude",
    [mode(3)]: "Position",
    [mode(4, 3)]: "Hold",
    [mode(4, 4)]: "Mission",
    [RETURN]: "Return",
    [LAND]: "Land",
    [mode(7)]: "Stabilized",
    [mode(10)]: "Terminate",
  },
  // PX4 sets its glitch flag on a single rejected fix, so the flag is ignored.
  estimator: { message: mavlink.common.EstimatorStatus, hasPosition: HORIZONTAL_RELATIVE, doubts: 0 },
  // PX4 never marks the pre-arm bit as enabled, and it refers to the current mode. A flight ends in a mode that cannot
  // arm at rest.
  showsPreArm: (_enabled, present) => ![OFFBOARD, RETURN, LAND].includes(present),
  packsIntegers: true,
  parameters: [
    ...["MPC_ACC_HOR", "MPC_JERK_AUTO", "RTL_RETURN_ALT", "GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"],
    ...["NAV_RCL_ACT", "NAV_DLL_ACT", "COM_LOW_BAT_ACT", "COM_FLTT_LOW_ACT"],
  ],

  needs(limits) {
    const speed = (name: string, planned: number, most: number) => ({
      ...atLeast(name, Math.max(planned, Math.min(HEADROOM * planned, most)), "it must keep up with its plan"),
      isOwnersChoice: planned > most,
    });
    const onTime = "it must leave the ground on time";
    return [
      between("COM_OF_LOSS_T", 0.25, 0.5, "it flies on for that long if its agent dies"),
      { name: "COM_OBL_RC_ACT", isMet: (act) => act === LANDS, give: LANDS, why: "it must land if its agent dies" },
      speed("MPC_XY_VEL_MAX", limits.speed, 20),
      speed("MPC_Z_VEL_MAX_UP", limits.climb, 8),
      speed("MPC_Z_VEL_MAX_DN", limits.descent, 4),
      {
        ...atLeast("MPC_TILTMAX_AIR", tiltFor(limits), "its type's acceleration needs that tilt"),
        isOwnersChoice: true,
      },
      between("MPC_TKO_RAMP_T", 0, 1, onTime),
      { ...between("COM_SPOOLUP_TIME", 0, 1, onTime), isOwnersChoice: true },
      idleTime("COM_DISARM_PRFLT"),
    ];
  },

  behaviour(parameter) {
    // An action under 2 only warns, and a distance of 0 is no fence.
    const [radius, ceiling] = ["GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"].map((name) =>
      parameter("GF_ACTION", 0) >= 2 && parameter(name, 0) > 0 ? parameter(name, 0) : undefined,
    );
    const hasFence = (radius ?? ceiling) !== undefined;
    return {
      braking: {
        // PX4's commander checks for the loss of setpoints ten times a second.
        delay: Math.max(0, parameter("COM_OF_LOSS_T", 1)) + 0.1,
        acceleration: Math.max(1, parameter("MPC_ACC_HOR", 3)),
        jerk: Math.max(1, parameter("MPC_JERK_AUTO", 4)),
      },
      // The take-off ramp's climb limit starts below zero, and passes zero at 45 % of the ramp.
      liftDelay: 0.45 * parameter("MPC_TKO_RAMP_T", 3),
      fence: hasFence ? { radius, ceiling } : undefined,
      returnHeight: parameter("RTL_RETURN_ALT", 30),
      failsafes: ["NAV_RCL_ACT", "NAV_DLL_ACT", "COM_LOW_BAT_ACT", "COM_FLTT_LOW_ACT"]
        .concat(hasFence ? "GF_ACTION" : [])
        .filter((name) => parameter(name, 0) > 0),
      unchecked: "any polygon fence that it has",
    };
  },
};
