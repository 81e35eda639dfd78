import type { Vec3 } from "../../../shared/geometry/vector.ts";
import type { Part } from "../../../shared/show/part.ts";
import type { ShowDrone } from "../../../shared/show/show.ts";
import { remainder } from "../../../shared/trajectory/editing.ts";
import { Trajectory } from "../../../shared/trajectory/trajectory.ts";
import { AirspaceIndex } from "../../airspace/airspace-index.ts";
import { PLANNING_SLACK, planningBerth, requiredDistance } from "../../airspace/occupant.ts";
import type { Multirotor } from "../../scenario/scenario.ts";
import { MotionCheck } from "../../show/check/motion-check.ts";
import { SpacingCheck } from "../../show/check/spacing-check.ts";
import { describeViolation } from "../../show/check/violation.ts";
import { firstTrespass } from "../../world/trespass.ts";
import type { World } from "../../world/world.ts";
import type { Programme } from "./programme.ts";

export interface Place {
  vehicle: Multirotor;
  role: number;
  origin: Vec3;
}

export interface Player {
  vehicle: Multirotor;
  part: Part;
}

export interface Stage {
  programme: Programme;
  step: number;
  separation: number;
  world: World;
}

/** Seconds between the moments at which a guard is tried, and how many are. */
const GUARD_STEP = 0.25;
const GUARD_TRIES = 80;
/** Half of the planners' slack is left for the error of a ramp. */
const KEEP = { slack: PLANNING_SLACK / 2 };

/**
 * Gives each vehicle its part, and proves the parts against each other whichever of them are flown, to the end or to
 * the guard. Returns why they cannot be flown, if they cannot. Times in that are the show's own.
 */
export function proveCast(places: Place[], stage: Stage): Player[] | string {
  const { programme, step } = stage;
  const players = places.map(({ vehicle, role, origin }) => ({
    vehicle,
    part: programme.partFor({ step, role, origin }),
  }));
  return motionProblem(players, stage) ?? spacingProblem(players, stage) ?? addGuards(players, stage) ?? players;
}

const droneOf = ({ vehicle, part }: Player): ShowDrone => ({ name: `"${vehicle.id}"`, trajectory: part.flight });

function motionProblem(players: Player[], { programme, world }: Stage): string | undefined {
  for (const player of players) {
    const { vehicle, part } = player;
    const { limits } = vehicle.type;
    const check = new MotionCheck({ ...limits, verticalAcceleration: limits.acceleration }, programme.show.fence);
    check.add(droneOf(player));
    const [broken] = check.violations;
    const advice = broken?.kind === "fence" ? "That is the show's own fence." : "Raise the limits of its vehicle type.";
    if (broken) return `${describeViolation({ ...broken, time: broken.time - programme.prelude })} ${advice}`;
    const trespass = firstTrespass(world, part.flight, planningBerth(vehicle), true);
    if (trespass) {
      const isUnder = [0, 0.5, 1].some((later) => part.flight.positionAt(trespass.time + later)[2] < -0.01);
      const what = isUnder
        ? "the ground, and goes below it"
        : trespass.reason === "fence"
          ? "the fence, its ceiling or its floor"
          : "an obstacle";
      return `From ${(trespass.time - programme.prelude).toFixed(1)} s, "${vehicle.id}" comes too close to ${what}. Move that, or the show.`;
    }
  }
  return undefined;
}

function spacingProblem(players: Player[], { programme, separation }: Stage): string | undefined {
  const { vehicle: widest } = players.reduce((a, b) => (b.vehicle.margin > a.vehicle.margin ? b : a));
  const needed = requiredDistance(separation, widest, widest) + PLANNING_SLACK;
  const duration = players.reduce((latest, { part }) => Math.max(latest, part.flight.end), 0);
  const check = new SpacingCheck(players.map(droneOf), duration, { minDistance: needed, groundDistance: needed });
  if (check.violations.length === 0) return undefined;
  const {
    distance,
    time,
    pair = [0, 0],
  } = [check.air.closest, check.ground.closest].sort((a, b) => a.distance - b.distance)[0];
  const [a, b] = pair.map((index) => players[index].vehicle.id);
  const room = Math.floor((distance - needed + separation) * 100) / 100;
  const isAfter = time > programme.finale;
  const advice = isAfter
    ? "That is in the landing that is added to it. Give it land: false, and land the drones in a later step."
    : room >= 2 * players[0].vehicle.type.radius
      ? `Spread the show, or lower the separation to ${room} m.`
      : "Spread the show, or fly smaller and more exact vehicles.";
  return `At ${(time - programme.prelude).toFixed(1)} s, "${a}" and "${b}" are ${distance.toFixed(2)} m apart, and the separation and both error margins need ${needed.toFixed(2)} m. ${advice}`;
}

/** A drone may stay down, so whoever flies near its pad needs somewhere to stop until that is known not to be so. */
function addGuards(players: Player[], { programme, separation }: Stage): string | undefined {
  const pads = new AirspaceIndex(separation);
  for (const { vehicle, part } of players) pads.add(vehicle, Trajectory.resting(part.casting.origin, 0));
  const refusal = (id: string, time: number, other: string): string =>
    `At ${(time - programme.prelude).toFixed(1)} s, "${id}" is too close to the pad of "${other}", and has nowhere to wait if that one stays down. Keep the drones further from each other's pads, or lower the separation.`;

  const guarded = new Map<Player, string>();
  let earliest = Infinity;
  for (const player of players) {
    const { vehicle, part } = player;
    const [first] = pads.conflicts(vehicle, part.flight, { ...KEEP, limit: Infinity }).sort((a, b) => a.time - b.time);
    if (!first) continue;
    const guardAt = Array.from({ length: GUARD_TRIES }, (_, i) => first.time - (i + 1) * GUARD_STEP).find(
      (time) => time > 0 && pads.conflicts(vehicle, programme.brakeAt(part.flight, time), KEEP).length === 0,
    );
    guarded.set(player, refusal(vehicle.id, first.time, first.claim.occupant.id));
    if (guardAt === undefined) return guarded.get(player);
    player.part = programme.partFor({ ...part.casting, guardAt }, part.flight);
    earliest = Math.min(earliest, guardAt);
  }

  const endings = new AirspaceIndex(separation);
  for (const { vehicle, part } of guarded.size > 0 ? players : [])
    for (const ending of [remainder(part.flight, earliest), part.guard ?? []].flat()) endings.add(vehicle, ending);
  for (const [{ vehicle, part }, problem] of guarded)
    if (endings.conflicts(vehicle, part.guard as Trajectory, KEEP).length > 0) return problem;
  return undefined;
}
