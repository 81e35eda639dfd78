import type { BBox } from "rbush";
import RBush from "rbush";
import { AirspaceIndex } from "../../planning/airspace/airspace-index.ts";
import {
  type Multirotor,
  PLANNING_SLACK,
  planningClearances,
  requiredDistance,
} from "../../planning/airspace/vehicle.ts";
import { firstViolation } from "../../planning/world/violation.ts";
import type { World } from "../../planning/world/world.ts";
import { boundsOf } from "../../shared/geometry/polygon.ts";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Part } from "../../shared/show/part.ts";
import type { ShowDrone } from "../../shared/show/show.ts";
import { remainder } from "../../shared/trajectory/editing.ts";
import { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { MotionCheck } from "../../show/check/motion-check.ts";
import { SpacingCheck } from "../../show/check/spacing-check.ts";
import { describeViolation } from "../../show/check/violation.ts";
import type { PreparedShow } from "../../show/prepared-show.ts";

export interface Place {
  vehicle: Multirotor;
  role: number;
  origin: Vec3;
}

export interface ProvedDrone {
  vehicle: Multirotor;
  part: Part;
}

export interface ShowSetting {
  prepared: PreparedShow;
  step: number;
  separation: number;
  world: World;
}

/** Seconds between the times at which a guard is tried, and the most tries. */
const GUARD_STEP = 0.25;
const GUARD_TRIES = 80;
/** Half of the planners' slack is left for the error of a ramp. */
const GUARD_QUERY = { slack: PLANNING_SLACK / 2 };

/**
 * For each pad, the index in `points` of the vehicle that takes it, if one is within `reach`. The matching is greedy,
 * closest pair first: an optimal one would shift a whole row for the sake of one misplaced drone.
 */
export function mapToPads(points: Vec3[], pads: Vec3[], reach: number): (number | undefined)[] {
  const index = new RBush<BBox & { pad: number }>().load(pads.map((point, pad) => ({ ...boundsOf([point]), pad })));
  const pairs = points
    .flatMap((point, vehicle) =>
      index.search(boundsOf([point], reach)).map(({ pad }) => ({ vehicle, pad, apart: distance(point, pads[pad]) })),
    )
    .filter(({ apart }) => apart <= reach)
    .sort((a, b) => a.apart - b.apart || a.vehicle - b.vehicle || a.pad - b.pad);
  const takers = new Array<number | undefined>(pads.length).fill(undefined);
  const placed = new Set<number>();
  for (const { vehicle, pad } of pairs) {
    if (takers[pad] !== undefined || placed.has(vehicle)) continue;
    takers[pad] = vehicle;
    placed.add(vehicle);
  }
  return takers;
}

/**
 * Gives each vehicle its part, and proves the parts against each other, whichever of them are flown, to the end or to
 * the guard. If they cannot be flown, returns the reason, with times on the show's clock.
 */
export function proveAssignment(places: Place[], setting: ShowSetting): ProvedDrone[] | string {
  const { prepared, step } = setting;
  const drones = places.map(({ vehicle, role, origin }) => ({
    vehicle,
    part: prepared.partFor({ step, role, origin }),
  }));
  return motionProblem(drones, setting) ?? spacingProblem(drones, setting) ?? addGuards(drones, setting) ?? drones;
}

const showDroneOf = ({ vehicle, part }: ProvedDrone): ShowDrone => ({
  name: `"${vehicle.id}"`,
  trajectory: part.flight,
});

function motionProblem(drones: ProvedDrone[], { prepared, world }: ShowSetting): string | undefined {
  for (const drone of drones) {
    const { vehicle, part } = drone;
    const { limits } = vehicle.type;
    const check = new MotionCheck({ ...limits, verticalAcceleration: limits.acceleration }, prepared.show.fence);
    check.add(showDroneOf(drone));
    const [broken] = check.violations;
    const advice = broken?.kind === "fence" ? "That is the show's own fence." : "Raise the limits of its vehicle type.";
    if (broken) return `${describeViolation({ ...broken, time: broken.time - prepared.prelude })} ${advice}`;
    const violation = firstViolation(world, part.flight, planningClearances(vehicle), true);
    if (violation) {
      const isUnder = [0, 0.5, 1].some((later) => part.flight.positionAt(violation.time + later)[2] < -0.01);
      const what = isUnder
        ? "the ground, and goes below it"
        : violation.reason === "fence"
          ? "the fence, its ceiling or its floor"
          : "an obstacle";
      return `From ${(violation.time - prepared.prelude).toFixed(1)} s, "${vehicle.id}" comes too close to ${what}. Move that, or the show.`;
    }
  }
  return undefined;
}

function spacingProblem(drones: ProvedDrone[], { prepared, separation }: ShowSetting): string | undefined {
  const { vehicle: widest } = drones.reduce((a, b) => (b.vehicle.margin > a.vehicle.margin ? b : a));
  const needed = requiredDistance(separation, widest, widest) + PLANNING_SLACK;
  const duration = drones.reduce((latest, { part }) => Math.max(latest, part.flight.end), 0);
  const check = new SpacingCheck(drones.map(showDroneOf), duration, { minDistance: needed, groundDistance: needed });
  if (check.violations.length === 0) return undefined;
  const {
    distance,
    time,
    pair = [0, 0],
  } = [check.air.closest, check.ground.closest].sort((a, b) => a.distance - b.distance)[0];
  const [a, b] = pair.map((index) => drones[index].vehicle.id);
  const room = Math.floor((distance - needed + separation) * 100) / 100;
  const isAfter = time > prepared.finale;
  const advice = isAfter
    ? "That is in the landing that is added to it. Give it land: false, and land the drones in a later step."
    : room >= 2 * drones[0].vehicle.type.radius
      ? `Spread the show, or lower the separation to ${room} m.`
      : "Spread the show, or fly smaller and more exact vehicles.";
  return `At ${(time - prepared.prelude).toFixed(1)} s, "${a}" and "${b}" are ${distance.toFixed(2)} m apart, and the separation and both error margins need ${needed.toFixed(2)} m. ${advice}`;
}

/**
 * Gives a guard to each drone that flies near another's pad: a place to stop until that pad is known to be empty, since
 * its drone may stay down.
 */
function addGuards(drones: ProvedDrone[], { prepared, separation }: ShowSetting): string | undefined {
  const pads = new AirspaceIndex(separation);
  for (const { vehicle, part } of drones) pads.add(vehicle, Trajectory.resting(part.casting.origin, 0));
  const refusal = (id: string, time: number, other: string): string =>
    `At ${(time - prepared.prelude).toFixed(1)} s, "${id}" is too close to the pad of "${other}", and has nowhere to wait if that one stays down. Keep the drones further from each other's pads, or lower the separation.`;

  const guarded = new Map<ProvedDrone, string>();
  let earliest = Infinity;
  for (const drone of drones) {
    const { vehicle, part } = drone;
    const [first] = pads
      .conflicts(vehicle, part.flight, { ...GUARD_QUERY, limit: Infinity })
      .sort((a, b) => a.time - b.time);
    if (!first) continue;
    const guardAt = Array.from({ length: GUARD_TRIES }, (_, i) => first.time - (i + 1) * GUARD_STEP).find(
      (time) => time > 0 && pads.conflicts(vehicle, prepared.brakeAt(part.flight, time), GUARD_QUERY).length === 0,
    );
    guarded.set(drone, refusal(vehicle.id, first.time, first.claim.occupant.id));
    if (guardAt === undefined) return guarded.get(drone);
    drone.part = prepared.partFor({ ...part.casting, guardAt }, part.flight);
    earliest = Math.min(earliest, guardAt);
  }

  const endings = new AirspaceIndex(separation);
  for (const { vehicle, part } of guarded.size > 0 ? drones : [])
    for (const ending of [remainder(part.flight, earliest), part.guard ?? []].flat()) endings.add(vehicle, ending);
  for (const [{ vehicle, part }, problem] of guarded)
    if (endings.conflicts(vehicle, part.guard as Trajectory, GUARD_QUERY).length > 0) return problem;
  return undefined;
}
