import { sha256 } from "@noble/hashes/sha2";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils";
import { Type } from "typebox";
import { Count, NonNegative, Point3 } from "../schema.ts";
import { decodeTrajectory, encodeTrajectory, type WireTrajectory } from "../trajectory/codec.ts";
import { splice } from "../trajectory/editing.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import type { YawSetpoint } from "./show.ts";
import { onTimeline, showTimeAt, Timeline } from "./timeline.ts";

/** A vehicle's slot in a show. A coordinator with the same scenario can rebuild the vehicle's part from it. */
export const SlotAssignment = Type.Object({
  /** The step of the mission, and the drone of the show, both from 0. */
  step: Count,
  role: Count,
  /** Where the vehicle stood. */
  origin: Point3,
  /** The show time at which the part's `guard` begins. */
  guardAt: Type.Optional(NonNegative),
});
export type SlotAssignment = Type.Static<typeof SlotAssignment>;

/** One vehicle's part of a show, in show time. */
export interface Part {
  casting: SlotAssignment;
  flight: Trajectory;
  /** The ending to fly until its landing is cleared: a stop short of a pad on which another drone may have stayed. */
  guard?: Trajectory;
  /** The show time at which the lights and the yaw have their time 0. */
  prelude: number;
  lights?: Uint8Array;
  yaw?: YawSetpoint[];
}

export const Checksum = Type.String({ pattern: "^[0-9a-f]{64}$" });

/** Identifies a show trajectory that both the coordinator and the agent already have. */
export const Cue = Type.Object({ part: Checksum, timeline: Timeline, isCleared: Type.Boolean() });
export type Cue = Type.Static<typeof Cue>;

/** A part's flight in clock time, from the time `from` if that is given. */
export const flightOnCue = ({ flight, guard }: Part, cue: Omit<Cue, "part">, from?: number): Trajectory =>
  onTimeline(guard && !cue.isCleared ? splice([flight, guard]) : flight, cue.timeline, from);

/** Whether some of a part is left to fly after `time`, even if the show is held with no end. */
export const isUnfinished = ({ flight, guard }: Part, cue: Omit<Cue, "part">, time: number): boolean =>
  showTimeAt(cue.timeline, time) < (guard && !cue.isCleared ? guard : flight).end;

type WirePart = Omit<Part, "flight" | "guard" | "lights"> & {
  flight: WireTrajectory;
  guard?: WireTrajectory;
  lights?: string;
};

export function encodePart({
  casting: { step, role, origin, guardAt },
  flight,
  guard,
  prelude,
  lights,
  yaw,
}: Part): string {
  const wire: WirePart = {
    casting: { step, role, origin, guardAt },
    flight: encodeTrajectory(flight),
    guard: guard && encodeTrajectory(guard),
    prelude,
    lights: lights && bytesToHex(lights),
    yaw,
  };
  return JSON.stringify(wire);
}

export function decodePart(text: string): Part {
  const { flight, guard, lights, ...rest }: WirePart = JSON.parse(text);
  return {
    ...rest,
    flight: decodeTrajectory(flight),
    guard: guard && decodeTrajectory(guard),
    lights: lights === undefined ? undefined : hexToBytes(lights),
  };
}

export const checksumOf = (text: string): string => bytesToHex(sha256(text));
