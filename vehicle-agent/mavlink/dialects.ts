import mavlink from "node-mavlink";
import type { Command } from "./commands.ts";

const { MavCmd } = mavlink.common;
const { MavAutopilot, MavModeFlag, MavType } = mavlink.minimal;

/** What differs between autopilots. Modes are values of HEARTBEAT's `custom_mode`. */
export interface Dialect {
  name: string;
  /** The mode in which it follows setpoints, and the command that asks for it. */
  guided: number;
  enterGuided: Command;
  landing: number;
  land: Command;
  /** Seconds for which setpoints must have been coming before it accepts the mode. */
  proofOfLife: number;
  /** Set if setpoints alone will not lift it. The command is sent `lead` seconds before the trajectory rises. */
  takeOff?: { command: Command; lead: number };
  hasLights: boolean;
  modeNames: Record<number, string>;
}

const px4Mode = (main: number, sub = 0): number => (main << 16) | (sub << 24);
/** Only as high as it takes to hand over to setpoints, in metres. */
const HOP = 1;

const PX4: Dialect = {
  name: "PX4",
  guided: px4Mode(6),
  enterGuided: [MavCmd.DO_SET_MODE, MavModeFlag.CUSTOM_MODE_ENABLED, 6],
  landing: px4Mode(4, 6),
  // To PX4, a latitude of 0 is a place, and NaN is "here".
  land: [MavCmd.NAV_LAND, 0, 0, 0, Number.NaN, Number.NaN, Number.NaN, Number.NaN],
  proofOfLife: 1.2,
  hasLights: false,
  modeNames: {
    [px4Mode(1)]: "Manual",
    [px4Mode(2)]: "Altitude",
    [px4Mode(3)]: "Position",
    [px4Mode(4, 3)]: "Hold",
    [px4Mode(4, 4)]: "Mission",
    [px4Mode(4, 5)]: "Return",
    [px4Mode(4, 6)]: "Land",
    [px4Mode(7)]: "Stabilized",
  },
};

const ARDUCOPTER: Dialect = {
  name: "ArduCopter",
  guided: 4,
  enterGuided: [MavCmd.DO_SET_MODE, MavModeFlag.CUSTOM_MODE_ENABLED, 4],
  landing: 9,
  land: [MavCmd.NAV_LAND],
  proofOfLife: 0,
  takeOff: { command: [MavCmd.NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, HOP], lead: 0.5 },
  hasLights: true,
  modeNames: { 0: "Stabilize", 2: "AltHold", 3: "Auto", 5: "Loiter", 6: "RTL", 9: "Land", 16: "PosHold", 17: "Brake" },
};

export const DIALECTS = new Map<number, Dialect>([
  [MavAutopilot.PX4, PX4],
  [MavAutopilot.ARDUPILOTMEGA, ARDUCOPTER],
]);

/** ArduPlane and ArduRover call themselves ArduPilot too, and number their modes otherwise. */
export const MULTIROTORS: number[] = [
  MavType.QUADROTOR,
  MavType.HEXAROTOR,
  MavType.OCTOROTOR,
  MavType.TRICOPTER,
  MavType.DODECAROTOR,
  MavType.DECAROTOR,
  MavType.GENERIC_MULTIROTOR,
];
