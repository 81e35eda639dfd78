import { type Bounds, boundsOf, rectangle, signedDistance } from "../geometry/polygon.ts";
import { distance, type Vec3 } from "../geometry/vector.ts";
import type { Fence } from "../protocol/messages.ts";
import { firstConflict } from "../trajectory/separation.ts";
import { Trajectory } from "../trajectory/trajectory.ts";
import { footprintBounds, isWallAt, type Obstacle, squareDistance } from "../world/obstacle.ts";
import type { Motion } from "./steering.ts";

/** Another vehicle's reservation, and the distance to keep from it. */
export interface Traffic {
  trajectory: Trajectory;
  distance: number;
}

/** Metres to keep from obstacles, from the floor and the ceiling, and from walls in knife-edge flight. */
export interface Room {
  clearance: number;
  margin: number;
  edgeClearance?: number;
}

/** Metres kept beyond what the ledger asks, and the shortest step between collision checks. */
const [SLACK, SHORTEST_STRIDE] = [0.006, 0.04];
/** The most cells along a side of the index. */
const MAX_CELLS = 128;
/** No reservation moves faster than this many m/s. */
const TRAFFIC_SPEED = 30;

const state = new Float64Array(6);

/** Collision-checks motions by conservative advancement: each step is as long as the distance to the nearest thing. */
export class FreeSpace {
  traffic: Traffic[] = [];
  /** Reservations say little of where their vehicles will be after this time. */
  trafficUntil = -Infinity;
  private readonly bounds: Bounds;
  private readonly cell: number;
  private readonly columns: number;
  private readonly cells: Obstacle[][] = [];

  constructor(
    readonly obstacles: Obstacle[],
    readonly fence: Fence,
    readonly room: Room,
  ) {
    const boxes = obstacles.map(footprintBounds);
    const whole = boundsOf(boxes.length > 0 ? boxes.flatMap(rectangle) : [[0, 0]]);
    this.cell = Math.max(4, 2 * room.clearance, Math.max(whole.maxX - whole.minX, whole.maxY - whole.minY) / MAX_CELLS);
    const reach = this.cell + room.clearance;
    this.bounds = boundsOf(rectangle(whole), reach);
    this.columns = this.cellOf(this.bounds.maxX, "minX") + 1;
    for (const [i, { minX, minY, maxX, maxY }] of boxes.entries())
      for (let row = this.cellOf(minY - reach, "minY"); row <= this.cellOf(maxY + reach, "minY"); row++)
        for (let column = this.cellOf(minX - reach, "minX"); column <= this.cellOf(maxX + reach, "minX"); column++) {
          const at = row * this.columns + column;
          this.cells[at] ??= [];
          this.cells[at].push(obstacles[i]);
        }
  }

  /**
   * A lower bound on the metres that a vehicle could move before it is too close to something fixed. Negative if it is.
   */
  spareAt(point: Vec3, isOnEdge = false): number {
    const { fence, room } = this;
    let spare = Math.min(
      this.cell,
      point[2] - fence.floor - room.margin,
      (fence.ceiling ?? Infinity) - room.margin - point[2],
    );
    for (const polygon of fence.polygons) spare = Math.min(spare, -signedDistance(polygon, point) - room.clearance);
    for (const obstacle of this.near(point)) {
      const clearance =
        isOnEdge && isWallAt(obstacle, point[2] + room.clearance) ? (room.edgeClearance as number) : room.clearance;
      spare = Math.min(spare, squareDistance(obstacle, point) - clearance);
    }
    return spare - SLACK;
  }

  near([x, y]: Vec3): Obstacle[] {
    const column = this.cellOf(x, "minX");
    return (column >= 0 && column < this.columns && this.cells[this.cellOf(y, "minY") * this.columns + column]) || [];
  }

  /** For motions that follow each other from the time `start`, and are never faster than `speed`. */
  isClear(motions: Motion[], start: number, speed: number): boolean {
    let began = start;
    for (const motion of motions) {
      for (let time = 0; ; ) {
        motion.sample(time, state);
        const here: Vec3 = [state[0], state[1], state[2]];
        const spare = this.spareAt(here, motion.name === "knife-edge");
        const wait = this.timeToTraffic(here, began + time, speed);
        if (!(spare >= 0 && wait >= 0)) return false;
        if (time === motion.duration) break;
        time = Math.min(motion.duration, time + Math.max(SHORTEST_STRIDE / speed, Math.min(spare / speed, wait)));
      }
      began += motion.duration;
    }
    return true;
  }

  /** Whether a vehicle could stay at a point for ever, given the known reservations. */
  canStay(point: Vec3, from: number): boolean {
    return this.traffic.every(
      ({ trajectory, distance: needed }) =>
        firstConflict(Trajectory.resting(point, from), trajectory, needed + SLACK) === undefined,
    );
  }

  private timeToTraffic(point: Vec3, time: number, speed: number): number {
    let least = Infinity;
    if (time > this.trafficUntil) return least;
    for (const { trajectory, distance: needed } of this.traffic) {
      const isParked = time >= trajectory.end && trajectory.tail.kind !== "loiter";
      least = Math.min(
        least,
        (distance(point, trajectory.positionAt(time)) - needed - SLACK) / (speed + (isParked ? 0 : TRAFFIC_SPEED)),
      );
    }
    return least;
  }

  private cellOf(value: number, edge: "minX" | "minY"): number {
    return Math.floor((value - this.bounds[edge]) / this.cell);
  }
}
