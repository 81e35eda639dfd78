import type { Planar } from "./vector.ts";

// Files use compass degrees. Everything else uses yaw: radians, anticlockwise from east.

export const FULL_TURN = 2 * Math.PI;

export const toRadians = (degrees: number): number => (degrees * Math.PI) / 180;
export const yawFromCompass = (degrees: number): number => wrapAngle(toRadians(90 - degrees));
export const compassFromYaw = (yaw: number): number => (((90 - (yaw * 180) / Math.PI) % 360) + 360) % 360;

/** The same direction, between −π and π. */
export const wrapAngle = (angle: number): number => angle - FULL_TURN * Math.round(angle / FULL_TURN);

export const yawBetween = (from: Planar, to: Planar): number => Math.atan2(to[1] - from[1], to[0] - from[0]);
