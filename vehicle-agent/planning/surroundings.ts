import { ring, signedDistance } from "../../shared/geometry/polygon.ts";
import { atHeight, distance, hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Fence, Blocker as WireBlocker } from "../../shared/protocol/messages.ts";
import { hasTimedOut } from "../../shared/runtime/progress.ts";
import { TrajectoryBuilder } from "../../shared/trajectory/builder.ts";
import { decodeTrajectory } from "../../shared/trajectory/codec.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { OPEN, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type MultirotorType, SLAB } from "../../shared/vehicle/vehicle-type.ts";
import { type Obstacle, squareDistance } from "../../shared/world/obstacle.ts";
import type { Mover } from "../mapping/echo-tracker.ts";
import type { Perception } from "../mapping/perception.ts";

export interface Blocker {
  vehicle: string;
  trajectory: Trajectory;
  distance: number;
  learnt: number;
}

interface Inspection {
  /** The least room to spare along the way, in metres. */
  room: number;
  /** The first thing that stops it. */
  trouble?: { kind: "solid" | "unseen"; time: number };
}

/** More room than this, in metres, is no better. */
const AMPLE_ROOM = 2;
/**
 * New moves keep this much more from sensed obstacles than a move in flight must, so that noise does not invalidate
 * them.
 */
const SENSED_SLACK = 0.12;
const MAX_CHARTED = 96;
/** Seconds for which a moving thing is taken to keep its velocity. */
const PREDICTION = 6;
/** Metres kept from a moving thing, beyond both radii, for what is not known of its course. */
const MOVER_CLEARANCE = 1.2;

export function decodeBlockers(blockers: WireBlocker[], learnt: number): Blocker[] {
  return blockers.map((blocker) => ({ ...blocker, trajectory: decodeTrajectory(blocker.trajectory), learnt }));
}

/** What an agent knows is in its way: the fence, what refusals have told it of, and what it senses. */
export class Surroundings {
  readonly clearance: number;
  /** Other vehicles' reservations, from recent refusals. */
  blockers: Blocker[] = [];
  private readonly charted = new Map<string, Obstacle>();
  private nearby: Obstacle[] = [];
  /** Where each vehicle that has been in the way was going to stop, and since when. */
  private readonly stops = new Map<string, { at: Vec3; since: number }>();
  /** A sensed surface may lie anywhere in its cell, and the range to it is noisy. */
  private readonly sensedClearance: number;

  constructor(
    readonly type: MultirotorType,
    readonly margin: number,
    public fence: Fence,
    readonly perception?: Perception,
  ) {
    this.clearance = type.radius + margin;
    this.sensedClearance = perception
      ? this.clearance + Math.SQRT1_2 * perception.map.cellSize + 3 * perception.sensor.noise
      : 0;
  }

  /** The heights between which it may move sideways. */
  get band(): [number, number] {
    return [this.fence.floor + this.margin + 1e-3, (this.fence.ceiling ?? Infinity) - this.margin - 1e-3];
  }

  chart(obstacles: Obstacle[]): void {
    for (const obstacle of obstacles) {
      const key = JSON.stringify(obstacle);
      this.charted.delete(key);
      this.charted.set(key, obstacle);
    }
    for (const key of [...this.charted.keys()].slice(0, -MAX_CHARTED)) this.charted.delete(key);
  }

  /** Narrows the charted obstacles to those that a move from `point` could reach. */
  focus(point: Vec3, reach: number): void {
    this.nearby = [...this.charted.values()].filter((obstacle) => squareDistance(obstacle, point) < reach);
  }

  /** Whether a vehicle has kept to one stopping place for so long that waiting for it to move on is no use. */
  isStaying({ vehicle, trajectory, learnt }: Blocker): boolean {
    return (
      trajectory.end < learnt + 0.5 && hasTimedOut("waitingOnBoard", this.stops.get(vehicle)?.since ?? learnt, learnt)
    );
  }

  /** Drops the reservations of passing vehicles, which are likely to have changed by the next attempt. */
  forgetPassing(): void {
    this.blockers = this.blockers.filter((blocker) => this.isStaying(blocker));
  }

  learn(blockers: Blocker[]): void {
    for (const { vehicle, trajectory, learnt } of blockers) {
      const known = this.stops.get(vehicle);
      // Skip a reservation's lost-link landing, which says nothing new about where the vehicle stops.
      if (trajectory.start > learnt + 1) continue;
      if (!known || distance(known.at, trajectory.endPosition) > 0.1)
        this.stops.set(vehicle, { at: trajectory.endPosition, since: learnt });
    }
    this.blockers = [
      ...this.blockers.filter(({ vehicle }) => blockers.every((other) => other.vehicle !== vehicle)),
      ...blockers,
    ];
  }

  /** Metres to spare at a point, negative where the vehicle may not be. */
  roomAt(point: Vec3, sensedSlack = SENSED_SLACK): number {
    let room = AMPLE_ROOM;
    for (const polygon of this.fence.polygons) room = Math.min(room, -signedDistance(polygon, point) - this.clearance);
    for (const obstacle of this.nearby) room = Math.min(room, squareDistance(obstacle, point) - this.clearance);
    if (!this.perception) return room;
    const { map } = this.perception;
    const sensed = map.distanceAt(point[0], point[1]);
    return sensed < map.reach ? Math.min(room, sensed - this.sensedClearance - sensedSlack) : room;
  }

  /** Without a sensor, the coordinator's world is all there is to know. */
  hasSeen([x, y, z]: Vec3): boolean {
    return this.perception?.map.hasSeen(x, y, z, SLAB - this.clearance) ?? true;
  }

  /** Walks along a trajectory between two times. A vehicle that starts too close to something may move away from it. */
  inspect(trajectory: Trajectory, from: number, until: number, sensedSlack = SENSED_SLACK): Inspection {
    const [low, high] = this.band;
    const least = Math.min(
      2e-3,
      this.roomAt(trajectory.positionAt(from), sensedSlack) - (this.perception ? 0.03 : 1e-6),
    );
    const { speed, climb, descent } = this.type.limits;
    const fastest = hypot(speed, Math.max(climb, descent));
    let room = AMPLE_ROOM;
    for (let time = from; ; ) {
      const { position, velocity } = trajectory.stateAt(time);
      const here = this.roomAt(position, sensedSlack);
      const level = hypot(velocity[0], velocity[1]);
      room = Math.min(room, here);
      if (here < least || position[2] > high + 1e-3 || (position[2] < low - 1e-3 && level > 1e-4))
        return { room, trouble: { kind: "solid", time } };
      if (this.perception && !this.hasSeenAround(position, velocity, time >= until))
        return { room, trouble: { kind: "unseen", time } };
      if (time >= until) return { room };
      time = Math.min(until, time + Math.min(this.perception?.map.cellSize ?? 1, Math.max(0.04, here)) / fastest);
    }
  }

  /** The first conflict with a known reservation, or with where a moving thing is bound. */
  firstConflict(trajectory: Trajectory): { time: number; blocker?: Blocker } | undefined {
    let first: { time: number; blocker?: Blocker } | undefined;
    for (const blocker of this.blockers) {
      const time = firstConflict(trajectory, blocker.trajectory, blocker.distance);
      if (time !== undefined && time < (first?.time ?? Infinity)) first = { time, blocker };
    }
    const time = this.firstMoverConflict(trajectory, trajectory.start, 1);
    return time !== undefined && time < (first?.time ?? Infinity) ? { time } : first;
  }

  /** When a trajectory first comes within `share` of the clearance kept from moving obstacles. */
  firstMoverConflict(trajectory: Trajectory, from: number, share: number): number | undefined {
    const times = this.movers.flatMap((mover) => {
      const course = courseOf(mover, trajectory.positionAt(from)[2]);
      const apart = distance(trajectory.positionAt(from), course.positionAt(from));
      const wanted = mover.radius + this.clearance + share * MOVER_CLEARANCE;
      return firstConflict(trajectory, course, Math.min(wanted, apart - 0.01), from, course.end) ?? [];
    });
    return times.length > 0 ? Math.min(...times) : undefined;
  }

  get movers(): Mover[] {
    return this.perception?.tracker.movers ?? [];
  }

  private hasSeenAround([x, y, z]: Vec3, velocity: Vec3, isEnd: boolean): boolean {
    // A beam that grazes a wall passes through cells that the wall half fills.
    const width = this.clearance + Math.SQRT2 * (this.perception as Perception).map.cellSize;
    if (!this.hasSeen([x, y, z])) return false;
    if (isEnd) return ring([x, y], width, 12).every((point) => this.hasSeen(atHeight(point, z)));
    const level = hypot(velocity[0], velocity[1]);
    const [dx, dy] = level > 1e-6 ? [(velocity[0] * width) / level, (velocity[1] * width) / level] : [width, 0];
    return this.hasSeen([x - dy, y + dx, z]) && this.hasSeen([x + dy, y - dx, z]);
  }
}

/** The scanner cannot tell a thing's height, so it is taken to be level with the vehicle. */
export function courseOf({ time, position, velocity }: Mover, height: number): Trajectory {
  const builder = new TrajectoryBuilder(time);
  builder.constantJerk(
    time + PREDICTION,
    { position: atHeight(position, height), velocity: atHeight(velocity, 0), acceleration: [0, 0, 0] },
    [0, 0, 0],
  );
  return builder.build(OPEN);
}
