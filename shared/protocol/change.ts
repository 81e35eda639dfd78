import { type Cue, flightOnCue, type Part } from "../show/part.ts";
import { braked } from "../show/timeline.ts";
import { flyWayDown, type WaysDown } from "../show/way-down.ts";
import { meetAt } from "../trajectory/continuity.ts";
import { remainder, splice } from "../trajectory/editing.ts";
import { type FlightPlan, flownAt } from "../trajectory/flight-plan.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import type { Change } from "./messages.ts";

/** What a change asks of every vehicle that it concerns. */
export type ChangeTerms = Pick<Change, "at" | "ramp" | "timeline" | "wayDown">;

/** A drone's share of a show. Without a timeline, it is waiting for the start. */
export interface ShowRole {
  part: Part;
  cue: Omit<Cue, "timeline">;
  waysDown?: WaysDown;
}

/** The text of an upload of ways down. `plan` is the same for all drones whose ways were proved together. */
export interface UploadedWaysDown {
  plan: string;
  ways: WaysDown;
}

/** A way down that was planned for one vehicle, in a tenth of the bytes of its trajectory. */
export type OwnWay = NonNullable<Change["ownWay"]>;

export const flyOwnWay = ({ ways, kind, from }: OwnWay, at: number): Trajectory =>
  flyWayDown(JSON.parse(ways), 0, kind, from).delayed(at);

/** What a vehicle flies from the time of a change, and the cue that names it, if it is still in its show. */
export interface Changed {
  trajectory: Trajectory;
  cue?: Cue;
}

/**
 * Both the ledger and the agent call this, so a change needs no trajectory on the wire. Returns undefined if the
 * vehicle cannot take the change, and then it keeps its plan.
 */
export function applyChange(
  plan: FlightPlan,
  terms: ChangeTerms,
  role: ShowRole | undefined,
  wayOut: Trajectory | undefined,
): Changed | undefined {
  const { at, ramp = 0 } = terms;
  const flown = flownAt(plan, at + ramp / 2);
  const joint = jointly(flown, terms, role);
  if (joint && !meetAt(flown, joint.trajectory, at)) return undefined;
  if (!wayOut) return joint;
  const base = joint?.trajectory ?? remainder(flownAt(plan, wayOut.start), at);
  return wayOut.start >= at && meetAt(base, wayOut, wayOut.start) ? { trajectory: splice([base, wayOut]) } : undefined;
}

function jointly(
  flown: Trajectory,
  { at, ramp, timeline, wayDown }: ChangeTerms,
  role?: ShowRole,
): Changed | undefined {
  if (wayDown) {
    if (!role?.waysDown) return undefined;
    const from = role.part.flight.positionAt(wayDown.time);
    return { trajectory: flyWayDown(role.waysDown, wayDown.exit, wayDown.kind, from).delayed(at) };
  }
  if (timeline && role) {
    const cue = { part: role.cue.part, timeline, isCleared: role.cue.isCleared };
    return { trajectory: flightOnCue(role.part, cue, at), cue };
  }
  return ramp === undefined ? undefined : { trajectory: braked(flown, at, ramp) };
}
