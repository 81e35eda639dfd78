import mavlink from "node-mavlink";
import { wrapAngle } from "../../shared/geometry/angle.ts";
import type { Color } from "../../shared/show/lights.ts";
import type { State } from "../../shared/trajectory/trajectory.ts";
import type { MavlinkLink } from "./link.ts";
import { swapAxes } from "./telemetry.ts";

const { common, ardupilotmega } = mavlink;
const { YAW_IGNORE, YAW_RATE_IGNORE } = common.PositionTargetTypemask;

/** `state` and `yaw` are from the autopilot's own origin, east, north and up. */
export function sendSetpoint(link: MavlinkLink, timeBootMs: number, state: State, yaw: number | undefined): void {
  const [[x, y, z], [vx, vy, vz], [afx, afy, afz]] = [state.position, state.velocity, state.acceleration].map(swapAxes);
  link.send(common.SetPositionTargetLocalNed, {
    timeBootMs,
    coordinateFrame: common.MavFrame.LOCAL_NED,
    typeMask: YAW_RATE_IGNORE | (yaw === undefined ? YAW_IGNORE : 0),
    ...{ x, y, z, vx, vy, vz, afx, afy, afz },
    yaw: yaw === undefined ? 0 : wrapAngle(Math.PI / 2 - yaw),
  });
}

const [EVERY_LED, CUSTOM_PATTERN] = [255, 255];

/** ArduPilot shows the colour only if NTF_LED_OVERRIDE is 1. */
export function sendColor(link: MavlinkLink, color: Color): void {
  link.send(ardupilotmega.LedControl, {
    instance: EVERY_LED,
    pattern: CUSTOM_PATTERN,
    customLen: 3,
    customBytes: color,
  });
}
