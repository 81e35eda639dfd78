import { PLANNING_SLACK } from "../planning/airspace/vehicle.ts";
import { atHeight, hypot } from "../shared/geometry/vector.ts";
import { InputError } from "../shared/input-error.ts";
import { durationOf, type Show } from "../shared/show/show.ts";
import { envelopeOf } from "../shared/trajectory/envelope.ts";
import { closestTwo } from "../show/artwork/dots.ts";
import { SpacingCheck } from "../show/check/spacing-check.ts";
import { PreparedShow } from "../show/prepared-show.ts";
import type { ScenarioFile } from "./schema.ts";

const GENTLE = { speed: 1, climb: 1, descent: 1, acceleration: 1, jerk: 4 };
const CLOCK_ERROR = 0.002;
/** Vehicles can do this many times what the show asks of them. */
const HEADROOM = 1.25;
/** However gently the show speeds up, a hold must stop it in 5 s, unless that takes more than this many m/s². */
const HARDEST_BRAKING = 3;

/** A scenario that rehearses a show by itself: vehicles that can just fly it, held to the most separation that it allows. */
export function scenarioForShow(show: Show, file: string): ScenarioFile {
  const prepared = new PreparedShow(show, { limits: GENTLE, floor: 0, lands: true });
  const flights = prepared.pads.map((origin, role) => prepared.flightFrom({ role, origin }));
  const peaks = flights.map(envelopeOf);
  const [speed, climb, descent, acceleration] = (["speed", "climb", "descent", "acceleration"] as const).map((key) =>
    Math.min(1e4, Math.ceil(10 * HEADROOM * peaks.reduce((most, peak) => Math.max(most, peak[key]), GENTLE[key])) / 10),
  );
  const drones = flights.map((trajectory) => ({ name: "", trajectory }));
  const duration = flights.reduce((latest, { end }) => Math.max(latest, end), 0);
  const { air, ground } = new SpacingCheck(drones, duration, { minDistance: 0, groundDistance: 0 });
  // A drone may stay down, on a raised pad too, while its neighbours pass.
  const pads = closestTwo(prepared.pads.map((pad) => atHeight(pad, 0))).apart;
  const closest = Math.min(air.closest.distance, ground.closest.distance, pads, 10);
  const trackingError = Math.min(0.1, closest / 6);
  const margin = trackingError + CLOCK_ERROR * hypot(speed, Math.max(climb, descent));
  const separation = Math.floor(100 * (closest - 2 * margin - 2 * PLANNING_SLACK)) / 100;
  if (!(separation > 0))
    throw new InputError(
      `${file} cannot be flown: with its take-off and landing, two drones come within ${closest.toFixed(2)} m. Run volery show check on it, or fly it from a scenario with land: false.`,
    );
  const braking = Math.max(
    acceleration,
    Math.min(HARDEST_BRAKING, Math.ceil((4 * hypot(speed, Math.max(climb, descent))) / HEADROOM) / 10),
  );
  const limits = { speed, climb, descent, acceleration: braking, jerk: 2 * braking };
  return {
    version: 1,
    name: show.title,
    separation,
    clockError: CLOCK_ERROR,
    timeLimit: 2 * durationOf(show) + 600 + show.drones.length / 10,
    vehicleTypes: { drone: { kind: "multirotor", radius: Math.min(0.3, separation / 2), trackingError, limits } },
    vehicles: { onPadsOf: file, type: "drone" },
    mission: [{ show: { file } }],
  };
}
