import { applyChange, flyOwnWay, type ShowRole } from "../shared/protocol/change.ts";
import type { Change } from "../shared/protocol/messages.ts";
import { decodeTrajectory } from "../shared/trajectory/codec.ts";
import type { Commitment } from "./commitment.ts";
import type { LoadedPart, PartReceiver } from "./guidance/show-part.ts";
import type { Handover } from "./handover.ts";
import type { Negotiator } from "./negotiator.ts";

interface Onboard {
  commitment: Commitment;
  negotiator: Negotiator;
  handover?: Handover;
}

/**
 * Takes a change if there is still time and nothing else has the vehicle, or else declines it. Returns false if it has
 * done neither, because the change is a repeat or the vehicle must arm first.
 */
export function answerChange(
  change: Change,
  onboard: Onboard,
  parts: PartReceiver,
  isAble: boolean,
  now: number,
): boolean {
  const { commitment, negotiator, handover } = onboard;
  if (change.number <= commitment.answered) return false;
  const isFree = isAble && !negotiator.isOverridden && !commitment.reserved && !handover?.arming.status.piloted;
  const role = roleOf(change, onboard, parts);
  const wayOut = change.ownWay ? flyOwnWay(change.ownWay, change.at) : change.wayOut && decodeTrajectory(change.wayOut);
  const changed = isFree && now < change.at ? applyChange(commitment.plan, change, role, wayOut) : undefined;
  if (changed) {
    if (handover && change.authorised && changed.cue?.timeline.start === change.at) handover.arming.isAuthorised = true;
    if (handover?.canFly(changed.trajectory, now) === false) return false;
    commitment.revise(
      change.number,
      changed.trajectory,
      role && changed.cue && { part: role.part, cue: changed.cue },
      now,
    );
    negotiator.onChange();
  }
  commitment.answered = change.number;
  return true;
}

function roleOf(
  { timeline, at, wayDown }: Change,
  { commitment, negotiator }: Onboard,
  parts: PartReceiver,
): (ShowRole & { part: LoadedPart }) | undefined {
  const { part } = parts;
  if (part && timeline?.start === at && timeline.pauses.length === 0 && negotiator.standsBy === part.checksum)
    return { part, cue: { part: part.checksum, isCleared: false } };
  const { performance } = commitment;
  if (timeline && timeline.start !== performance?.cue.timeline.start) return undefined;
  return performance && { ...performance, waysDown: wayDown && parts.waysDownOf(wayDown.plan) };
}
