import { yawBetween } from "../geometry/angle.ts";
import { atHeight, hypot, type Vec2, type Vec3 } from "../geometry/vector.ts";
import { TrajectoryBuilder } from "../trajectory/builder.ts";
import { ARC_STEP, remainder, splice, sum } from "../trajectory/editing.ts";
import { type Loiter, loiterFrom } from "../trajectory/loiter.ts";
import { HOVER, OPEN, type State, Trajectory } from "../trajectory/trajectory.ts";
import { assemble } from "./assemble.ts";
import { moveToRest } from "./axis-move.ts";
import { type KappaPath, kappaPath, poseAlong, type TurnStyle } from "./kappa-path.ts";
import { verticalLimits } from "./move.ts";

/** How fast a fixed-wing reference changes speed or rate of climb, in m/s². Gentle enough for any airframe. */
const WING_ACCELERATION = 1;

/** A timed route for a fixed-wing. It leaves the current trajectory at `start`. */
export interface WingRoute {
  start: number;
  waypoints: Vec2[];
  speed: number;
  turnRadius: number;
  turns: TurnStyle;
  /** From each `start` on, climb or descend to `altitude`. */
  climbs: { start: number; altitude: number }[];
  /** Which way to circle after the last waypoint. */
  loiter: "left" | "right";
}

/** Progress along a path, while the speed changes evenly to a new one and then stays. */
export class SpeedChange {
  readonly duration: number;
  readonly length: number;
  private readonly acceleration: number;

  constructor(
    private readonly from: number,
    private readonly to: number,
  ) {
    this.duration = Math.abs(to - from) / WING_ACCELERATION;
    this.length = (this.duration * (from + to)) / 2;
    this.acceleration = Math.sign(to - from) * WING_ACCELERATION;
  }

  speedAfter(distance: number): number {
    return distance < this.length ? Math.sqrt(this.from ** 2 + 2 * this.acceleration * distance) : this.to;
  }

  timeToFly(distance: number): number {
    if (distance >= this.length) return this.duration + (distance - this.length) / this.to;
    return (2 * distance) / (this.from + this.speedAfter(distance));
  }
}

export const groundSpeed = ({ velocity }: State): number => hypot(velocity[0], velocity[1]);

export function wingPath(
  state: State,
  { waypoints, turnRadius, turns }: Pick<WingRoute, "waypoints" | "turnRadius" | "turns">,
): KappaPath {
  const position: Vec2 = [state.position[0], state.position[1]];
  return kappaPath({ position, yaw: yawBetween([0, 0], state.velocity) }, waypoints, turnRadius, turns);
}

/** The path at height 0, as cubics within `ARC_ERROR` of its arcs. */
function groundTrack(path: KappaPath, pace: SpeedChange, start: State): Trajectory {
  const builder = new TrajectoryBuilder(0);
  let previous = { position: atHeight(start.position, 0), velocity: atHeight(start.velocity, 0) };
  builder.hermite(0, previous, previous);
  let flown = 0;
  for (const segment of path.segments) {
    const steps = Math.max(1, Math.ceil(Math.abs(segment.length * segment.curvature) / ARC_STEP));
    const knots = Array.from({ length: steps }, (_, step) => (segment.length * (step + 1)) / steps);
    if (pace.length > flown && pace.length < flown + segment.length) knots.push(pace.length - flown);
    for (const distance of knots.sort((a, b) => a - b)) {
      const { position, yaw } = poseAlong(segment, distance);
      const speed = pace.speedAfter(flown + distance);
      const velocity: Vec3 = [speed * Math.cos(yaw), speed * Math.sin(yaw), 0];
      const next = { position: atHeight(position, 0), velocity };
      builder.hermite(Math.max(builder.time, pace.timeToFly(flown + distance)), previous, next);
      previous = next;
    }
    flown += segment.length;
  }
  return builder.build(OPEN);
}

interface ClimbLimits {
  climb: number;
  descent: number;
}

/** A change of altitude alone, from time 0. */
export function planClimb(from: State, altitude: number, { climb, descent }: ClimbLimits): Trajectory {
  // A tenth of the rate of climb is left for the tracker.
  const limits = { speed: 0, climb: 0.9 * climb, descent: 0.9 * descent, acceleration: WING_ACCELERATION, jerk: 1 };
  const state = { position: from.position[2], velocity: from.velocity[2], acceleration: from.acceleration[2] };
  const profile = moveToRest(state, altitude, verticalLimits(limits));
  return assemble([0, 0, 0], [{ direction: [0, 0, 1], profile }]).withTail(HOVER);
}

/** The trajectory of a route out of `current`. It ends in a loiter, entered at the last waypoint. */
export function flyWingRoute(current: Trajectory, route: WingRoute, limits: ClimbLimits): Trajectory {
  const state = current.stateAt(route.start);
  const path = wingPath(state, route);
  const pace = new SpeedChange(groundSpeed(state), route.speed);
  const radius = route.loiter === "left" ? route.turnRadius : -route.turnRadius;
  const loiter = loiterFrom(atHeight(path.end.position, 0), path.end.yaw, pace.speedAfter(path.length), radius);
  const track = groundTrack(path, pace, state).withTail(loiter);

  const climbs = [planClimb(state, state.position[2], limits)];
  for (const { start, altitude } of route.climbs) {
    const elapsed = Math.max(0, start - route.start);
    climbs.push(planClimb(climbs[climbs.length - 1].stateAt(elapsed), altitude, limits).delayed(elapsed));
  }
  const height = splice(climbs);
  // A climb that outlasts the path carries on in the circle.
  const phase = loiter.phase + loiter.rate * Math.max(0, height.end - track.end);
  return sum(track, height, { ...loiter, phase, center: atHeight(loiter.center, height.endPosition[2]) }).delayed(
    route.start,
  );
}

/** Circling for ever, from `time`. */
export function circling(loiter: Loiter, time: number): Trajectory {
  return remainder(Trajectory.resting(loiter.center, time).withTail(loiter), time);
}
