import { metres } from "../io/input/problem.ts";
import { AirspaceIndex } from "../planning/airspace/airspace-index.ts";
import {
  type FixedWing,
  isFixedWing,
  isMultirotor,
  PLANNING_SLACK,
  planningClearances,
} from "../planning/airspace/vehicle.ts";
import { type WingEnvelope, wingEnvelope } from "../planning/schedules/wing-envelope.ts";
import { firstViolation } from "../planning/world/violation.ts";
import { circling } from "../shared/motion/wing-route.ts";
import { loiterFrom } from "../shared/trajectory/loiter.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import type { Preflight } from "./preflight.ts";

/** Checks the starts, and finds for each vehicle a way to wait there for ever without meeting another. */
export function findStartStates(preflight: Preflight): Trajectory[] {
  const { vehicles } = preflight.setting;
  const starts = vehicles.map((vehicle) => ({
    vehicle,
    point: vehicle.position,
    path: ["vehicles", vehicle.index, "position"],
  }));
  if (!preflight.checkPlacements(starts, "start")) return [];
  for (const vehicle of vehicles.filter((one) => !isFixedWing(one)))
    preflight.endStates.set(vehicle, Trajectory.resting(vehicle.position, 0));

  const wings = vehicles.filter(isFixedWing);
  // Fixed-wings that start side by side only fit if they all circle the same way, so try each way for all.
  const stuck = wings.length > 0 && circleAll(preflight, wings, 1) && circleAll(preflight, wings, -1);
  if (stuck) {
    const across = metres(2 * (envelopeOf(preflight, stuck).tightestRadius + stuck.clearance));
    preflight.problem(
      ["vehicles", stuck.index, "position"],
      `leaves "${stuck.id}" no room to circle until it has a route. Leave ${across} to its left or right free of obstacles, the fence and other aircraft, or change its height or heading.`,
    );
  }
  return vehicles.map((vehicle) => preflight.endStateOf(vehicle));
}

const envelopeOf = ({ setting }: Preflight, { type }: FixedWing): WingEnvelope =>
  wingEnvelope(type, setting.wind) as WingEnvelope;

/** Returns the first fixed-wing that has no room to circle, if any. */
function circleAll(preflight: Preflight, wings: FixedWing[], preferredSide: number): FixedWing | undefined {
  const { world, rules, vehicles } = preflight.setting;
  const taken = new AirspaceIndex(rules.separation);
  for (const vehicle of vehicles.filter(isMultirotor)) taken.add(vehicle, preflight.endStateOf(vehicle));
  for (const wing of wings) {
    const { slowest, fastest, turnRate } = envelopeOf(preflight, wing);
    const endState = [(slowest + fastest) / 2, slowest]
      .flatMap((speed) =>
        [preferredSide, -preferredSide].map((side) =>
          loiterFrom(wing.position, wing.yaw, speed, (side * speed) / turnRate),
        ),
      )
      .map((loiter) => circling(loiter, 0))
      .find(
        (circle) =>
          !firstViolation(world, circle, planningClearances(wing)) &&
          taken.conflicts(wing, circle, { slack: PLANNING_SLACK }).length === 0,
      );
    if (!endState) return wing;
    taken.add(wing, endState);
    preflight.endStates.set(wing, endState);
  }
  return undefined;
}
