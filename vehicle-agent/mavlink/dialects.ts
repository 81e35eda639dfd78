import mavlink from "node-mavlink";
import { ARDUCOPTER } from "./arducopter.ts";
import type { Dialect } from "./dialect.ts";
import { PX4 } from "./px4.ts";

const { MavAutopilot, MavType } = mavlink.minimal;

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
