import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { World } from "../../planning/world/world.ts";
import { distance, distanceToSegment, dot, hypot, lerp, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { BLACK } from "../../shared/show/lights.ts";
import { topSpeedOf } from "../../shared/vehicle/vehicle-type.ts";
import { type Gate, gateReach, hoopDistance } from "../../shared/world/gate.ts";
import { type Obstacle, surfaceDistance } from "../../shared/world/obstacle.ts";

/** Obstacles are searched for this many metres beyond the least clearance so far, so that most steps need no search. */
const LOOK_AHEAD = 10;
/** Below the floor, anything slower than this sideways, in m/s, counts as taking off or landing. */
const DRIFT = 0.5;
/** Metres by which the drawn track may stray from the true one. */
const TRACK_TOLERANCE = 0.15;

/** Seconds after a no-fly zone appears in which a vehicle may still enter it, and in which one inside must have left. */
const TIME_TO_STOP = 8;
const TIME_TO_LEAVE = 60;

/** Thins a path for drawing as it is flown, in constant time for each point. */
class ThinnedTrack {
  readonly points: Vec3[];
  /** Where the track would end, if it were ended now. */
  private readonly latest: Vec3;
  /** The most by which a point that was left out may be from the line to the latest. */
  private slack = 0;

  constructor(
    start: Vec3,
    private readonly tolerance: number,
  ) {
    this.points = [[...start]];
    this.latest = [...start];
  }

  extend(point: Vec3): void {
    const { points, latest } = this;
    if (distance(point, latest) < this.tolerance) return;
    // No point of the old line is further from the new one than its end is.
    this.slack += distanceToSegment(latest, points[points.length - 1], point);
    if (this.slack > this.tolerance) {
      points.push([...latest]);
      this.slack = 0;
    }
    for (let axis = 0; axis < 3; axis++) latest[axis] = point[axis];
  }
}

/** What one vehicle really did, measured at every physics step. */
export class VehicleRecord {
  /** The true state, now and one step ago. */
  readonly position: Vec3;
  readonly velocity: Vec3 = [0, 0, 0];
  readonly previous: { position: Vec3; velocity: Vec3 } = { position: [0, 0, 0], velocity: [0, 0, 0] };
  readonly thinned: ThinnedTrack;
  color = BLACK;
  readonly topSpeed: number;
  flown = 0;
  highest = 0;
  trackingError = 0;
  minClearance = Infinity;
  arrivalTime?: number;
  /** When it first went beyond the tracking error that the safety rule assumes. */
  strayedAt?: number;
  touchedAt?: number;
  hitGateAt?: number;
  leftFenceAt?: number;
  violatedAt?: number;
  ranOutAt?: number;
  goal?: Vec3;
  /** Whether it has been sent elsewhere after the mission's end. Its goal and arrival then stay as they were. */
  isSettled = false;
  private world?: World;
  /** The distance flown at which the vehicle could first be near an obstacle or the fence. */
  private nextCheckAt = 0;
  private hasMoved = false;

  constructor(readonly vehicle: Vehicle) {
    this.topSpeed = topSpeedOf(vehicle.type);
    this.position = [...vehicle.position];
    this.thinned = new ThinnedTrack(vehicle.position, TRACK_TOLERANCE);
  }

  /** Its path, for drawing. */
  get track(): Vec3[] {
    return this.thinned.points;
  }

  /** A vehicle has arrived while it stays this close to its goal or, if it cannot stop, once it has passed this close. */
  get arrivalRadius(): number {
    const { profile, margin, type } = this.vehicle;
    return profile ? margin : Math.max(0.2, 2 * type.trackingError);
  }

  setGoal(goal: Vec3): void {
    if (this.isSettled) return;
    if (!this.goal || distance(goal, this.goal) > 1e-3 || this.vehicle.type.kind === "fixed-wing")
      this.arrivalTime = undefined;
    this.goal = goal;
  }

  move(time: number, position: Vec3, velocity: Vec3): void {
    for (let axis = 0; axis < 3; axis++) {
      this.previous.position[axis] = this.hasMoved ? this.position[axis] : position[axis];
      this.previous.velocity[axis] = this.hasMoved ? this.velocity[axis] : velocity[axis];
      this.position[axis] = position[axis];
      this.velocity[axis] = velocity[axis];
    }
    this.hasMoved = true;
    this.flown += distance(this.previous.position, position);
    this.highest = Math.max(this.highest, position[2]);
    if (this.goal && !this.isSettled) this.checkArrival(time, this.goal);
  }

  /** `fleetClearance` is the least clearance of any vehicle so far. Only a smaller one needs to be measured. */
  checkSurroundings(time: number, world: World, fleetClearance: number, halfWidth = this.vehicle.type.radius): void {
    const { position, velocity } = this;
    const isUnderFloor = position[2] < world.floor && hypot(velocity[0], velocity[1]) > DRIFT;
    if (position[2] > world.ceiling || isUnderFloor) this.leftFenceAt ??= time;
    if (this.flown < this.nextCheckAt && world === this.world) return;
    this.world = world;

    const { radius } = this.vehicle.type;
    const matters = Math.max(fleetClearance, radius);
    const clearance = world.distanceToSolids(position, matters + LOOK_AHEAD);
    const inside = world.fenceDistance(position);
    this.minClearance = Math.min(this.minClearance, clearance);
    if (clearance < halfWidth) this.touchedAt ??= time;
    if (inside <= 0) this.leftFenceAt ??= time;
    this.nextCheckAt =
      this.flown +
      Math.min(inside, clearance === Infinity ? Infinity : clearance - Math.max(radius, Math.min(matters, clearance)));
  }

  checkGates(time: number, gates: Gate[]): void {
    const { position, previous } = this;
    for (const gate of gates) {
      if (distance(position, gate.center) > gateReach(gate) + distance(previous.position, position)) continue;
      // A racer covers much of a hoop's thickness in one step.
      if ([0.25, 0.5, 0.75, 1].some((share) => hoopDistance(gate, lerp(previous.position, position, share)) < 0))
        this.hitGateAt ??= time;
    }
  }

  checkIntruders(time: number, intruders: Obstacle[]): void {
    for (const intruder of intruders) {
      const clearance = surfaceDistance(intruder, this.position);
      this.minClearance = Math.min(this.minClearance, clearance);
      if (clearance < this.vehicle.type.radius) this.touchedAt ??= time;
    }
  }

  /** `age` is how long the zone has been there. */
  checkZone(time: number, zone: Obstacle, age: number): void {
    if (surfaceDistance(zone, this.position) >= 0) return;
    const hasJustEntered = surfaceDistance(zone, this.previous.position) >= 0;
    if (age > (hasJustEntered ? TIME_TO_STOP : TIME_TO_LEAVE)) this.violatedAt ??= time;
  }

  private checkArrival(time: number, goal: Vec3): void {
    const isThere = distance(this.position, goal) <= this.arrivalRadius;
    if (this.vehicle.type.kind !== "fixed-wing") {
      this.arrivalTime = isThere ? (this.arrivalTime ?? time) : undefined;
      return;
    }
    this.checkPassing(time, goal);
  }

  private checkPassing(time: number, goal: Vec3): void {
    const hasPassed = (): boolean => dot(subtract(goal, this.position), this.velocity) <= 0;
    const cameNear = (): boolean =>
      distanceToSegment(goal, this.previous.position, this.position) <= this.arrivalRadius;
    if (this.arrivalTime === undefined && cameNear() && hasPassed()) this.arrivalTime = time;
  }
}
