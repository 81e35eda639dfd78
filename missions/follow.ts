import { Type } from "typebox";
import type { Multirotor, Vehicle } from "../planning/airspace/vehicle.ts";
import { KNOT_STEP } from "../planning/groups/course.ts";
import type { MissionContext, MissionKind } from "../server/mission/contract.ts";
import { add, distance, lerp, pathLength, scale, subtract, type Vec3 } from "../shared/geometry/vector.ts";
import { CLOSED, described, Point3, Positive } from "../shared/schema.ts";
import { type Bookmark, findBookmark, HOLD_REACH, MARK_INTERVAL, wayAlong } from "./group/bookmark.ts";
import { checkGroup, checkSpeed } from "./group/group-checks.ts";
import { GroupFlight } from "./group/group-flight.ts";
import { type TargetSource, TargetStream } from "./group/target-stream.ts";

const Follow = Type.Object(
  {
    target: described(
      Type.Object(
        {
          path: described(Type.Array(Point3, { minItems: 2 }), "The points that it moves through."),
          speed: described(Positive, "Its speed, in m/s."),
        },
        CLOSED,
      ),
      "The thing to follow.",
    ),
    offsets: described(
      Type.Record(Type.String(), Point3, { minProperties: 1 }),
      "Each vehicle's place east, north and up from the target, by its id.",
    ),
  },
  { ...CLOSED, description: "Multirotors keep station on a moving target." },
);
type Follow = Type.Static<typeof Follow>;

/** Seconds between fixes of the subject, and the forecast error in metres above which new targets are sent. */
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

  start: (spec, vehicles, context, { progress }) =>
    new Escort(spec, vehicles as Multirotor[], context, progress as Bookmark | undefined),
};

class Escort extends GroupFlight implements TargetSource {
  private stream!: TargetStream;
  /** Metres along its path at which the subject sets off. */
  private readonly from: number;
  private fix: { time: number; position: Vec3 };
  private forecast: { time: number; position: Vec3; velocity: Vec3 };

  constructor(
    private readonly spec: Follow,
    protected readonly members: Multirotor[],
    context: MissionContext,
    bookmark?: Bookmark,
  ) {
    super(context);
    this.from = bookmark ? findBookmark(context, bookmark).progress : 0;
    const position = pointAlong(spec.target.path, this.from);
    this.fix = { time: context.clock.now(), position };
    this.forecast = { ...this.fix, velocity: [0, 0, 0] };
    this.assemble((member) => add(position, spec.offsets[members[member].id]));
  }

  progress(): Bookmark {
    const { phase, spec } = this;
    const { path, speed } = spec.target;
    const [{ id, index } = this.members[0]] = this.present;
    const length = pathLength(path);
    const stride = speed * MARK_INTERVAL;
    const flown = phase === "assembling" ? 0 : stride * Math.floor((this.travelled - this.from) / stride);
    const from = phase === "closing" ? length : Math.min(length, this.from + flown);
    const until = phase === "streaming" ? Math.min(length, from + speed * HOLD_REACH) : from;
    return {
      vehicle: index,
      way: wayAlong((along) => add(pointAlong(path, along), spec.offsets[id]), from, until, speed),
    };
  }

  private get travelled(): number {
    return this.from + this.spec.target.speed * Math.max(0, this.context.clock.now() - this.stream.origin);
  }

  protected openStreams(): void {
    // The subject may turn at any moment, so there is little use in committing far ahead.
    this.stream = new TargetStream(this.context, this, this.members, { depth: 0, shortestHorizon: 3 });
    this.sendTargets();
  }

  protected sendTargets(): void {
    const { target, offsets } = this.spec;
    const now = this.context.clock.now();
    const { travelled } = this;
    if (now >= this.fix.time + FIX_INTERVAL) this.takeFix(now, pointAlong(target.path, travelled));
    this.stream.update(this.present);
    if (travelled < pathLength(target.path)) return;
    const end = pointAlong(target.path, Infinity);
    this.close(this.members.map((vehicle) => ({ vehicle, point: add(end, offsets[vehicle.id]) })));
  }

  positionOf({ id }: Vehicle, knot: number): Vec3 {
    return add(this.expectedAt(this.stream.origin + knot * KNOT_STEP), this.spec.offsets[id]);
  }

  endsBy(): undefined {
    return undefined;
  }

  private expectedAt(time: number): Vec3 {
    return add(this.forecast.position, scale(this.forecast.velocity, time - this.forecast.time));
  }

  private takeFix(time: number, position: Vec3): void {
    if (distance(position, this.expectedAt(time)) > TOLERANCE) {
      this.forecast = {
        time,
        position,
        velocity: scale(subtract(position, this.fix.position), 1 / (time - this.fix.time)),
      };
      this.stream.refresh();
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
