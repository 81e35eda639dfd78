import type { Conflict } from "../../planning/airspace/airspace-index.ts";
import type { Occupant } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import { distance, lerp } from "../../shared/geometry/vector.ts";
import type { Blocker } from "../../shared/protocol/messages.ts";
import { encodeTrajectory } from "../../shared/trajectory/codec.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";

// What the coordinator tells an agent about its surroundings.

/** Pieces of other vehicles' trajectories that one message may carry, which keeps it inside NATS's limit. */
const MAX_BLOCKER_PIECES = 2000;
/** A refusal lists at most this many obstacles, within this many metres of the violation. */
const MAX_OBSTACLES = 40;
const OBSTACLE_REACH = 20;
/** A grant lists at most this many neighbours: those that an evasion of this many metres could meet. */
const MAX_NEIGHBOURS = 6;
const EVASION_REACH = 6;

export function encodeBlockers(
  conflicts: { claim: Pick<Conflict["claim"], "occupant" | "trajectory">; distance: number }[],
  now: number,
): Blocker[] {
  let room = MAX_BLOCKER_PIECES;
  return conflicts.flatMap(({ claim, distance: needed }) => {
    const rest = remainder(claim.trajectory, Math.max(now, claim.trajectory.start));
    room -= rest.pieceCount;
    return room >= 0 ? { vehicle: claim.occupant.id, distance: needed, trajectory: encodeTrajectory(rest) } : [];
  });
}

export function obstaclesAround(world: World, trajectory: Trajectory, time: number): Obstacle[] {
  // A violation may be timed at the start of a long, straight piece, so the whole piece is searched.
  const piece = trajectory.pieceAt(time);
  const [from, to] = [trajectory.positionAt(time), trajectory.positionAt(trajectory.times[piece + 1])];
  const ahead = [0.25, 0.5, 0.75, 1].flatMap((share) =>
    world.solidsNear(lerp(from, to, share), distance(from, to) / 8 + 2),
  );
  return [...new Set([...ahead, ...world.solidsNear(from, OBSTACLE_REACH)])].slice(0, MAX_OBSTACLES);
}

export function neighboursOf(ledger: AirspaceLedger, occupant: Occupant, flight: Trajectory, now: number): Blocker[] {
  const among = ({ trajectory }: Conflict["claim"]): boolean => trajectory.start <= now;
  const near = ledger.reserved.conflicts(occupant, remainder(flight, Math.max(now, flight.start)), {
    slack: EVASION_REACH,
    limit: MAX_NEIGHBOURS,
    among,
  });
  return encodeBlockers(
    near.map(({ claim, distance: kept }) => ({ claim, distance: kept - EVASION_REACH })),
    now,
  );
}
