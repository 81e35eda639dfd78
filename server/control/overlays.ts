import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Overlays } from "../../shared/api/scene.ts";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import { decodeTrajectory } from "../../shared/trajectory/codec.ts";
import type { Trajectory } from "../../shared/trajectory/trajectory.ts";
import { isOut } from "../mission/contract.ts";
import type { Operations } from "./operations.ts";

export interface OverlayRequest {
  reservations?: boolean;
  seen?: boolean;
  /** Limits the reservations and sightings to one vehicle. */
  vehicle?: Vehicle;
}

/** Overlays are computed on the thread that grants, so their size is capped whatever the size of the fleet. */
const MAX_VEHICLES = 300;
const MAX_POINTS = 6000;
const MAX_SEEN = 20_000;
/** Seconds of a trajectory that are drawn. */
const AHEAD = 40;

const rounded = (point: Vec3): Vec3 => point.map((value) => Math.round(100 * value) / 100) as Vec3;

function lineOf(trajectory: Trajectory, now: number, points: number): Vec3[] {
  const from = Math.max(now, trajectory.start);
  const until = trajectory.tail.kind === "loiter" ? from + AHEAD : Math.min(from + AHEAD, trajectory.end);
  const steps = Math.max(1, Math.min(points, Math.ceil(2 * (until - from))));
  const line = Array.from({ length: steps + 1 }, (_, i) =>
    rounded(trajectory.positionAt(from + (Math.max(0, until - from) * i) / steps)),
  );
  return line.filter((point, i) => i === 0 || distance(point, line[i - 1]) > 0);
}

export function overlaysOf(operations: Operations, request: OverlayRequest): Overlays {
  const { fleet, ledger, log, clock, vehicles } = operations;
  const time = clock.now();
  const asked = request.vehicle ? [request.vehicle] : vehicles.slice(0, MAX_VEHICLES);
  const points = Math.ceil(MAX_POINTS / Math.min(vehicles.length, MAX_VEHICLES));

  const slots: Overlays["slots"] = [];
  for (const vehicle of vehicles) {
    const { instruction } = fleet.contactOf(vehicle).order ?? {};
    const isFollowing = log.state.vehicles[vehicle.index].status === "flying" && !isOut(operations, vehicle);
    if (!isFollowing || (instruction?.kind !== "target" && instruction?.kind !== "trajectory")) continue;
    const target = decodeTrajectory(instruction.trajectory);
    const { position, velocity } = target.stateAt(time);
    const slot = { position: rounded(position), velocity: rounded(time < target.start ? [0, 0, 0] : velocity) };
    if (slots.push({ vehicle: vehicle.index, ...slot, ahead: lineOf(target, time, points) }) === MAX_VEHICLES) break;
  }

  const reservedBy = (vehicle: Vehicle): NonNullable<Overlays["reservations"]> =>
    ledger.reservationsOf(vehicle).flatMap(({ flight, landing }) =>
      (landing ? [flight, landing] : [flight]).map((trajectory) => ({
        vehicle: vehicle.index,
        isLanding: trajectory === landing,
        points: lineOf(trajectory, time, request.vehicle ? 2 * AHEAD : points),
      })),
    );
  const seenBy = (vehicle: Vehicle): Vec3[] => [...fleet.contactOf(vehicle).seen.values()];
  return {
    time,
    slots,
    reservations: request.reservations ? asked.flatMap(reservedBy) : undefined,
    seen: request.seen ? asked.flatMap(seenBy).slice(0, MAX_SEEN) : undefined,
  };
}
