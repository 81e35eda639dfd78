import { yawBetween } from "../geometry/angle.ts";
import { add, hypot, norm, planarDistance, rotate, scale, subtract, type Vec3 } from "../geometry/vector.ts";
import { splice } from "../trajectory/editing.ts";
import { brokenLimit, type Envelope, envelopeOf } from "../trajectory/envelope.ts";
import { type State, type Trajectory, tailAtRest } from "../trajectory/trajectory.ts";
import { assemble } from "./assemble.ts";
import { moveToRest, moveToRestIn, rampIn } from "./axis-move.ts";
import { type AxisLimits, AxisProfile, type AxisState } from "./axis-profile.ts";

// Jerk-limited moves in three dimensions. Each starts at time 0.

/** Velocities and accelerations below this are rounding, not motion. */
const STILL = 1e-7;
/** Shares of the horizontal limits to try giving to the axis across the path. */
const CROSS_SHARES = [0.2, 0.45, Math.SQRT1_2, 0.92];
/** Seconds of arrival that it is worth giving up to join a line one second sooner. */
const JOIN_WEIGHT = 0.3;

interface MoveOptions {
  /**
   * Join the line that reaches the target at this yaw as soon as possible, and follow it.
   * Without it, all axes finish together.
   */
  alongYaw?: number;
}

interface Candidate {
  cost: number;
  build(): Trajectory;
}

const UP: Vec3 = [0, 0, 1];

function axisLimits(speed: number, acceleration: number, maxJerk: number, backward = speed): AxisLimits {
  return {
    minVelocity: -backward,
    maxVelocity: speed,
    minAcceleration: -acceleration,
    maxAcceleration: acceleration,
    maxJerk,
  };
}

const horizontalShare = ({ speed, acceleration, jerk }: Envelope, share: number): AxisLimits =>
  axisLimits(speed * share, acceleration * share, jerk * share);

export function verticalLimits({ climb, descent, acceleration, jerk }: Envelope): AxisLimits {
  return axisLimits(climb, acceleration, jerk, descent);
}

/** The state along, across and above a frame turned to `yaw`, with positions counted from `origin`. */
function inFrame(state: State, origin: Vec3, yaw: number): AxisState[] {
  const position = rotate(subtract(state.position, origin), -yaw);
  const velocity = rotate(state.velocity, -yaw);
  const acceleration = rotate(state.acceleration, -yaw);
  return [0, 1, 2].map((k) => ({ position: position[k], velocity: velocity[k], acceleration: acceleration[k] }));
}

function fromFrame(origin: Vec3, yaw: number, profiles: AxisProfile[]): Trajectory {
  const directions = [rotate([1, 0, 0], yaw), rotate([0, 1, 0], yaw), UP];
  return assemble(
    origin,
    profiles.map((profile, k) => ({ direction: directions[k], profile })),
  );
}

export function isStill({ velocity, acceleration }: State): boolean {
  return norm(velocity) < STILL && norm(acceleration) < STILL;
}

/** The least-time straight line between two hovers. */
export function straightMove(from: Vec3, to: Vec3, limits: Envelope): Trajectory {
  const line = subtract(to, from);
  const length = norm(line);
  const direction = length > 0 ? scale(line, 1 / length) : UP;
  const level = hypot(direction[0], direction[1]);
  const steep = Math.abs(direction[2]);
  const speed = Math.min(limits.speed / level, (direction[2] > 0 ? limits.climb : limits.descent) / steep);
  const widest = Math.max(level, steep);
  const along = axisLimits(speed, limits.acceleration / widest, limits.jerk / widest);
  const profile = moveToRest({ position: 0, velocity: 0, acceleration: 0 }, length, along);
  return assemble(from, [{ direction, profile }]).withTail(tailAtRest(to));
}

/** The limits, widened by the overshoot that a start outside them makes unavoidable. */
function unavoidable({ velocity, acceleration }: State, limits: Envelope): Envelope {
  const level = hypot(acceleration[0], acceleration[1]);
  const settled = add(velocity, scale(acceleration, level / (2 * limits.jerk)));
  const settledClimb = velocity[2] + (acceleration[2] * Math.abs(acceleration[2])) / (2 * limits.jerk);
  return {
    speed: Math.max(limits.speed, hypot(velocity[0], velocity[1]), hypot(settled[0], settled[1])),
    climb: Math.max(limits.climb, velocity[2], settledClimb),
    descent: Math.max(limits.descent, -velocity[2], -settledClimb),
    acceleration: Math.max(limits.acceleration, level, Math.abs(acceleration[2])),
    jerk: limits.jerk,
  };
}

/** The cheapest candidate whose horizontal speed, acceleration and jerk stay within the limits as vectors. */
function firstWithin(limits: Envelope, options: Candidate[]): Trajectory | undefined {
  for (const option of options.sort((a, b) => a.cost - b.cost)) {
    const move = option.build();
    if (!brokenLimit(envelopeOf(move), limits)) return move;
  }
  return undefined;
}

const crossShares = (across: AxisState): number[] =>
  hypot(across.position, across.velocity, across.acceleration) < STILL ? [1e-4] : CROSS_SHARES;

/**
 * The two-point boundary value problem: from any state to a hover at `target`.
 *
 * Each axis of a frame turned along the path is solved in least time. The two level axes share the horizontal
 * limits as the sides of a right triangle, and the quickest split that keeps those limits wins.
 */
export function planMove(start: State, target: Vec3, limits: Envelope, { alongYaw }: MoveOptions = {}): Trajectory {
  if (isStill(start)) return straightMove(start.position, target, limits);
  const above = planarDistance(start.position, target) < STILL;
  const yaw = alongYaw ?? (above ? yawBetween([0, 0], start.velocity) : yawBetween(start.position, target));
  const [along, across, up] = inFrame(start, target, yaw);
  const upLimits = verticalLimits(limits);
  const climb = moveToRest(up, 0, upLimits);
  const whole = horizontalShare(limits, 1);

  const options: Candidate[] = [];
  for (const share of crossShares(across)) {
    const acrossLimits = horizontalShare(limits, share);
    const shared = horizontalShare(limits, Math.sqrt(1 - share * share));
    const join = moveToRest(across, 0, acrossLimits);
    // After joining the line, the along-track axis gets the whole of the horizontal limits.
    const joinsAt = alongYaw === undefined ? 0 : join.duration;
    // Full speed along the path is often possible, because the cross motion dies away first.
    for (const alongLimits of [axisLimits(limits.speed, shared.maxAcceleration, shared.maxJerk), shared]) {
      const opening = joinsAt > 0 ? moveToRest(along, 0, alongLimits).until(joinsAt) : new AxisProfile(along);
      const restLimits = joinsAt > 0 ? whole : alongLimits;
      const rest = moveToRest(opening.end, 0, restLimits);
      const duration = Math.max(opening.duration + rest.duration, join.duration, climb.duration);
      const build = (): Trajectory =>
        fromFrame(target, yaw, [
          opening.followedBy(moveToRestIn(opening.end, 0, restLimits, duration - opening.duration, rest)),
          alongYaw === undefined ? moveToRestIn(across, 0, acrossLimits, duration, join) : join,
          moveToRestIn(up, 0, upLimits, duration, climb),
        ]);
      options.push({ cost: duration + JOIN_WEIGHT * joinsAt, build });
    }
  }
  const move = firstWithin(unavoidable(start, limits), options);
  if (move) return move.withTail(tailAtRest(target));

  const brake = planBrake(start, limits);
  return splice([brake, straightMove(brake.endPosition, target, limits).delayed(brake.end)]);
}

/** The change from any state to a steady `velocity`, with the axes finishing together. Returns a fragment. */
export function planVelocity(start: State, velocity: Vec3, limits: Envelope): Trajectory {
  const yaw = yawBetween(start.velocity, velocity);
  const states = inFrame(start, start.position, yaw);
  const wanted = rotate(velocity, -yaw);
  const options = crossShares(states[1]).map((share) => {
    const axes = [
      horizontalShare(limits, Math.sqrt(1 - share * share)),
      horizontalShare(limits, share),
      verticalLimits(limits),
    ];
    const duration = Math.max(...states.map((state, k) => new AxisProfile(state).rampTo(wanted[k], axes[k]).duration));
    const build = (): Trajectory =>
      fromFrame(
        start.position,
        yaw,
        states.map((state, k) => rampIn(state, wanted[k], axes[k], duration)),
      );
    return { cost: duration, build };
  });
  const move = firstWithin(unavoidable(start, limits), options);
  if (move) return move;

  // With no acceleration left, the velocity can change along a straight line, which never leaves the limits.
  const settle = dropAcceleration(start, limits);
  const steady = { ...settle.stateAt(settle.end), acceleration: [0, 0, 0] as Vec3 };
  if (norm(start.acceleration) === 0) return options[0].build();
  return splice([settle, planVelocity(steady, velocity, limits).delayed(settle.end)]);
}

function dropAcceleration(start: State, { jerk }: Envelope): Trajectory {
  const yaw = yawBetween([0, 0], start.acceleration);
  const profiles = inFrame(start, start.position, yaw).map((state) =>
    new AxisProfile(state).phase(Math.abs(state.acceleration) / jerk, -Math.sign(state.acceleration) * jerk),
  );
  return fromFrame(start.position, yaw, profiles);
}

/**
 * A move to a hover at `target` that first turns its velocity toward the target, and then flies straight. It keeps more
 * speed through a shallow turn than joining a line does, since it need not return to the line.
 */
export function planSweep(start: State, target: Vec3, limits: Envelope): Trajectory {
  const onwardFrom = (state: State): Trajectory =>
    planMove(
      state,
      target,
      limits,
      planarDistance(state.position, target) > 1e-3 ? { alongYaw: yawBetween(state.position, target) } : {},
    );
  if (hypot(start.velocity[0], start.velocity[1]) < limits.speed / 2) return onwardFrom(start);
  const turnFrom = (point: Vec3): Trajectory =>
    planVelocity(start, rotate([limits.speed, 0, start.velocity[2]], yawBetween(point, target)), limits);
  let turn = turnFrom(start.position);
  // The vehicle moves during the turn, which changes the bearing to the target. Fixed-point iteration settles that.
  for (let round = 0; round < 3; round++) turn = turnFrom(turn.endPosition);
  const swept = splice([turn, onwardFrom(turn.stateAt(turn.end)).delayed(turn.end)]);
  const direct = onwardFrom(start);
  return swept.end < direct.end ? swept : direct;
}

/** The quickest way to a hover, wherever that turns out to be. */
export function planBrake(start: State, limits: Envelope): Trajectory {
  const brake = planVelocity(start, [0, 0, 0], limits);
  return brake.withTail(tailAtRest(brake.endPosition));
}

/** When a move to a hover begins its final braking. It is the latest moment to switch moves without slowing. */
export function slowsAt(move: Trajectory): number {
  let piece = move.pieceCount - 1;
  const speedAt = (index: number): number => norm(move.stateAt(move.times[index]).velocity);
  while (piece > 0 && (speedAt(piece - 1) > speedAt(piece) + 1e-6 || move.times[piece] - move.times[piece - 1] < 1e-3))
    piece--;
  return move.times[piece];
}
