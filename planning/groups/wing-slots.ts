import { toRadians, yawBetween } from "../../shared/geometry/angle.ts";
import { add, hypot, scale, subtract, type Vec3 } from "../../shared/geometry/vector.ts";
import { circling } from "../../shared/motion/wing-route.ts";
import { bSpline } from "../../shared/trajectory/b-spline.ts";
import { splice } from "../../shared/trajectory/editing.ts";
import { loiterFrom } from "../../shared/trajectory/loiter.ts";
import { firstConflict } from "../../shared/trajectory/separation.ts";
import { OPEN, type Trajectory } from "../../shared/trajectory/trajectory.ts";
import { type FixedWing, PLANNING_SLACK, planningClearances, requiredDistance } from "../airspace/vehicle.ts";
import { type WingEnvelope, wingEnvelope } from "../schedules/wing-envelope.ts";
import { firstViolation } from "../world/violation.ts";
import type { Wind } from "../world/wind.ts";
import type { World } from "../world/world.ts";
import type { Course } from "./course.ts";

/** Seconds between the control points of a fixed-wing's slot. */
const KNOT_STEP = 1;
/** Knots of straight flight that blend each member into the same speed before they circle. */
const BLEND_KNOTS = 4;
/** How far to fly on past the end of the course before circling, in turn radii. */
const RUN_OUTS = [0, 3, 6];

/** The envelope that all of these fixed-wings can fly. */
export function commonEnvelope(members: FixedWing[], { wind }: { wind: Wind }): WingEnvelope {
  const envelopes = members.map(({ type }) => wingEnvelope(type, wind) as WingEnvelope);
  const most = (key: keyof WingEnvelope): number => Math.max(...envelopes.map((envelope) => envelope[key]));
  const least = (key: keyof WingEnvelope): number => Math.min(...envelopes.map((envelope) => envelope[key]));
  return {
    slowest: most("slowest"),
    fastest: least("fastest"),
    turnRate: least("turnRate"),
    turnRadius: most("turnRadius"),
    tightestRadius: most("tightestRadius"),
  };
}

/** Whether a planned trajectory leaves the tracker enough control authority, from `from` to its end. */
export function suitsWing(
  { type }: FixedWing,
  { slowest, fastest, turnRate }: WingEnvelope,
  trajectory: Trajectory,
  from = trajectory.start,
): boolean {
  for (let time = from; time <= trajectory.end; time += 0.25) {
    const { velocity, acceleration } = trajectory.stateAt(time);
    const speed = hypot(velocity[0], velocity[1]);
    const turning = Math.abs(velocity[0] * acceleration[1] - velocity[1] * acceleration[0]) / speed ** 2;
    const isInside =
      speed > slowest - 0.1 &&
      speed < fastest + 0.1 &&
      turning < Math.min(1.08 * turnRate, toRadians(type.limits.turnRate));
    if (!isInside || velocity[2] > 0.95 * type.limits.climb || -velocity[2] > 0.95 * type.limits.descent) return false;
  }
  return true;
}

export type WingSlots =
  { trajectories: Trajectory[]; problem?: undefined } | { trajectories?: undefined; problem: string };

/**
 * Each fixed-wing's whole flight along a course, from time 0 at a steady `speed`. They end in loiters of equal rate,
 * which is the only way for fixed-wings so close together to wait. `endRadius` is tried first, if given.
 */
export function wingSlots(
  course: Course,
  members: FixedWing[],
  speed: number,
  world: World,
  setting: { wind: Wind; rules: { separation: number } },
  endRadius?: number,
): WingSlots {
  const envelope = commonEnvelope(members, setting);
  const knots = Math.ceil(course.length / speed / KNOT_STEP);
  const stride = course.length / knots;
  const step = stride / speed;
  let problem = "";
  const endings = [
    ...(endRadius ? [{ runOut: -1, radius: endRadius }] : []),
    ...RUN_OUTS.flatMap((runOut) => [-1, 1].map((side) => ({ runOut, radius: side * envelope.turnRadius }))),
  ];
  for (const { runOut, radius } of endings) {
    const trajectories = members.map((_, member) => {
      const along = (knot: number): Vec3 => course.positionOf(member, knot * stride);
      const controls = Array.from({ length: knots + 3 }, (_unused, k) => along(k - 1));
      const onward = subtract(course.positionOf(0, course.length + stride), course.positionOf(0, course.length));
      const extra = runOut < 0 ? 0 : BLEND_KNOTS + Math.ceil((runOut * envelope.turnRadius) / stride);
      for (let k = 0; k < extra; k++)
        controls.push(
          add(controls[controls.length - 1], scale([onward[0], onward[1], 0], stride / hypot(onward[0], onward[1]))),
        );
      const flight = bSpline(controls, 0, step, OPEN);
      const { position, velocity } = flight.stateAt(flight.end);
      const ownSpeed = hypot(velocity[0], velocity[1]);
      // The rate must be exactly equal for all members, so each takes the radius that its own speed needs.
      const loiter = {
        ...loiterFrom(position, yawBetween([0, 0], velocity), ownSpeed, (radius * ownSpeed) / speed),
        rate: speed / radius,
      };
      return splice([flight, circling(loiter, flight.end)]);
    });
    const found = problemWith(trajectories, members, envelope, world, setting.rules.separation);
    if (!found) return { trajectories };
    problem ||= found;
  }
  return { problem };
}

function problemWith(
  trajectories: Trajectory[],
  members: FixedWing[],
  envelope: WingEnvelope,
  world: World,
  separation: number,
): string | undefined {
  for (const [i, member] of members.entries()) {
    if (!suitsWing(member, envelope, trajectories[i]))
      return `"${member.id}" would have to fly outside its limits. Use a smaller shape, gentler turns and climbs, or a speed nearer the middle of its range.`;
    if (firstViolation(world, trajectories[i], planningClearances(member))) {
      return `"${member.id}" has no room on the way, or none to circle in at the end, which takes ${(2 * envelope.turnRadius).toFixed(0)} m. Move the waypoints into more open air.`;
    }
    const other = members.findIndex(
      (one, j) =>
        j < i &&
        firstConflict(trajectories[i], trajectories[j], requiredDistance(separation, member, one) + PLANNING_SLACK) !==
          undefined,
    );
    if (other >= 0)
      return `"${member.id}" and "${members[other].id}" would come too close on the way. Space them further apart.`;
  }
  return undefined;
}
