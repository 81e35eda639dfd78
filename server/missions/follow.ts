import { Type } from "typebox";
import { add, distance, lerp, pathLength, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { CLOSED, Point3, Positive } from "../../shared/schema.ts";
import type { Vehicle } from "../scenario/scenario.ts";
import { assemble } from "./convoy/convoy.ts";
import { KNOT_STEP, type TargetSource, TargetStream } from "./convoy/target-stream.ts";
import { checkGroup, checkSpeed } from "./group.ts";
import { haveArrived, isOut, type MissionKind, type Operations, type RunningStep } from "./mission.ts";

const Follow = Type.Object(
  {
    target: Type.Object({ path: Type.Array(Point3, { minItems: 2 }), speed: Positive }, CLOSED),
    offsets: Type.Record(Type.String(), Point3, { minProperties: 1 }),
  },
  CLOSED,
);
type Follow = Type.Static<typeof Follow>;

/** Seconds between fixes of the subject, and the metres that one may miss its forecast by before targets are sent anew. */
const FIX_INTERVAL = 0.5;
const TOLERANCE = 0.1;

/** Vehicles keep station on something that moves, knowing only where it has been. */
export const follow: MissionKind<typeof Follow> = {
  name: "follow",
  schema: Follow,

  check({ target, offsets }, preflight, path) {
    const known = preflight.problems.length;
    const named = Object.keys(offsets).flatMap((id) => preflight.vehicle(id, [...path, "offsets", id]) ?? []);
    const vehicles = checkGroup(
      named.sort((a, b) => a.index - b.index).map(({ id }) => id),
      preflight,
      [...path, "offsets"],
      "multirotor",
    );
    if (preflight.problems.length > known) return [];
    checkSpeed(target.speed, vehicles, preflight, [...path, "target", "speed"]);
    for (const end of [target.path[0], target.path[target.path.length - 1]]) {
      if (preflight.problems.length > known) break;
      preflight.checkGoals(
        vehicles.map((vehicle) => ({
          vehicle,
          point: add(end, offsets[vehicle.id]),
          path: [...path, "offsets", vehicle.id],
        })),
      );
    }
    return vehicles;
  },

  start: (spec, vehicles, operations) => new Escort(spec, vehicles, operations),
};

class Escort implements RunningStep, TargetSource {
  private readonly assembling: Vehicle[];
  private stream?: TargetStream;
  private fix: { time: number; position: Vec3 };
  private forecast: { time: number; position: Vec3; velocity: Vec3 };
  private isClosing = false;

  constructor(
    private readonly spec: Follow,
    private readonly vehicles: Vehicle[],
    private readonly operations: Operations,
  ) {
    const [position] = spec.target.path;
    this.fix = { time: operations.clock.now(), position };
    this.forecast = { ...this.fix, velocity: [0, 0, 0] };
    this.assembling = assemble(operations, vehicles, (member) => add(position, spec.offsets[vehicles[member].id]));
  }

  react(): boolean {
    const { operations, vehicles, spec } = this;
    if (this.isClosing) return haveArrived(operations, vehicles);
    if (!this.stream && !haveArrived(operations, this.assembling)) return false;
    // The subject may turn at any moment, so there is little use in committing far ahead.
    this.stream ??= new TargetStream(operations, this, vehicles, { depth: 0, shortestHorizon: 3 });
    const now = operations.clock.now();
    const travelled = spec.target.speed * Math.max(0, now - this.stream.origin);
    if (now >= this.fix.time + FIX_INTERVAL) this.takeFix(now, pointAlong(spec.target.path, travelled), this.stream);
    this.stream.update(vehicles.filter((vehicle) => !isOut(operations, vehicle)));
    this.isClosing = travelled >= pathLength(spec.target.path);
    if (this.isClosing)
      for (const vehicle of vehicles)
        operations.dispatcher.assign(vehicle, add(pointAlong(spec.target.path, Infinity), spec.offsets[vehicle.id]));
    return false;
  }

  positionOf({ id }: Vehicle, knot: number): Vec3 {
    return add(this.expectedAt((this.stream?.origin ?? 0) + knot * KNOT_STEP), this.spec.offsets[id]);
  }

  endsBy(): undefined {
    return undefined;
  }

  private expectedAt(time: number): Vec3 {
    return add(this.forecast.position, scale(this.forecast.velocity, time - this.forecast.time));
  }

  private takeFix(time: number, position: Vec3, stream: TargetStream): void {
    if (distance(position, this.expectedAt(time)) > TOLERANCE) {
      this.forecast = {
        time,
        position,
        velocity: scale(subtract(position, this.fix.position), 1 / (time - this.fix.time)),
      };
      stream.refresh();
    }
    this.fix = { time, position };
  }
}

function pointAlong(path: Vec3[], length: number): Vec3 {
  let left = length;
  for (let i = 1; i < path.length; i++) {
    const span = distance(path[i - 1], path[i]);
    if (left < span) return lerp(path[i - 1], path[i], left / span);
    left -= span;
  }
  return path[path.length - 1];
}
