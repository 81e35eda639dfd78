import type { MavLinkData, MavLinkDataConstructor } from "node-mavlink";
import type { Envelope } from "../../shared/trajectory/envelope.ts";
import { GRAVITY } from "../../shared/vehicle/airframe.ts";
import type { Braking } from "../../shared/vehicle/autopilot-profile.ts";
import type { Command } from "./commands.ts";

/** The estimator flag for an absolute horizontal position. It is the same in PX4 and ArduPilot. */
export const HORIZONTAL_ABSOLUTE = 0x10;

/** What one parameter must be for a flight to be safe. */
export interface Need {
  name: string;
  isMet(value: number): boolean;
  /** The value to set if the current one does not meet the need. */
  give: number;
  why: string;
  /** Set if only the vehicle's owner can say whether that value suits the airframe. */
  isOwnersChoice?: boolean;
}

/** What its parameters say that an autopilot will do. Lengths are in metres, from the place where it armed. */
export interface Behaviour {
  braking: Braking;
  /** Seconds from the start of a take-off until it leaves the ground. */
  liftDelay: number;
  fence?: { radius?: number; ceiling?: number };
  returnHeight: number;
  /** The autopilot's own enabled failsafes that would move the vehicle. */
  failsafes: string[];
  /** Anything that the autopilot obeys but the agent does not read. */
  unchecked?: string;
}

/** Gives a parameter's value, or `otherwise` for one that the autopilot does not have. */
type Lookup = (name: string, otherwise: number) => number;

/** What differs between autopilots. Modes are values of HEARTBEAT's `custom_mode`. */
export interface Dialect {
  name: string;
  /** The mode in which it follows setpoints, and the command that asks for it. */
  guided: number;
  enterGuided: Command;
  landing: number;
  land: Command;
  returning: number;
  /** Seconds for which setpoints must stream before the mode is requested. */
  setpointLead: number;
  /** Seconds after arming before its motors will lift it. */
  spooling: number;
  /** Set if setpoints alone will not lift it. */
  takeOff?: Command;
  hasLights: boolean;
  modeNames: Record<number, string>;
  /**
   * The message with the estimator's flags, the flag for a valid position, and the flags that make it untrustworthy.
   */
  estimator: { message: MavLinkDataConstructor<MavLinkData>; hasPosition: number; doubts: number };
  /** Whether SYS_STATUS's pre-arm bit applies to the mode that the agent will request. */
  showsPreArm(enabled: boolean, mode: number): boolean;
  packsIntegers: boolean;
  /** The parameters that `behaviour` reads, besides the ones that `needs` names. */
  parameters: string[];
  needs(limits: Envelope): Need[];
  behaviour(parameter: Lookup): Behaviour;
}

/** An autopilot that is to correct its errors needs this many times the speeds of the plan. */
export const HEADROOM = 1.25;

const roundedUp = (value: number): number => Math.ceil(100 * value - 1e-6) / 100;

export function atLeast(name: string, least: number, why: string): Need {
  const give = roundedUp(least);
  return { name, isMet: (value) => value >= give, give, why };
}

export const between = (name: string, least: number, most: number, why: string): Need => ({
  name,
  isMet: (value) => value >= least && value <= most,
  give: most,
  why,
});

/** The need on the auto-disarm delay, in seconds at idle. 0 or less turns auto-disarm off. */
export const idleTime = (name: string): Need => ({
  name,
  isMet: (value) => value <= 0 || value >= 10,
  give: 10,
  why: "it must stay armed until its take-off",
});

/** The tilt in degrees that gives a plan's acceleration, and 1 m/s² more against wind and error. */
export const tiltFor = ({ acceleration }: Envelope): number =>
  Math.ceil((Math.atan((acceleration + 1) / GRAVITY) * 180) / Math.PI);
