import { DISTURBANCES, estimatedFlight, trackingUnder, WITHOUT_GPS } from "../test/support/rehearsals.ts";
import { row } from "./measure.ts";

const SEEDS = [1, 2, 3, 4, 5];
const range = (values, digits) => `${Math.min(...values).toFixed(digits)} to ${Math.max(...values).toFixed(digits)}`;

export function disturbanceObserver() {
  return Object.entries(DISTURBANCES).map(([name, disturbanceOf]) => {
    const [plain, observed] = [false, true].map((hasObserver) => trackingUnder(disturbanceOf(1), { hasObserver }));
    const change = (key) => `${(1000 * plain[key]).toFixed(0)} to ${(1000 * observed[key]).toFixed(0)} mm`;
    return row(
      `The observer, in ${name}`,
      `RMS from ${change("rms")}, peak from ${change("peak")}`,
      "lower",
      observed.rms < plain.rms,
    );
  });
}

export function wingEstimator() {
  const flights = SEEDS.map((seed) => estimatedFlight(seed));
  const angles = Object.entries({ roll: 3.25, pitch: 2.33, yaw: 2.4 }).map(([name, limit], axis) => {
    const errors = flights.map((flight) => flight.errors[axis]);
    return row(`Estimated ${name}`, `${range(errors, 2)}°`, `${limit}°`, Math.max(...errors) <= limit);
  });
  const drifts = Object.entries(WITHOUT_GPS).map(([name, meddle]) => {
    const ends = SEEDS.map((seed) => estimatedFlight(seed, { meddle }).drifts.at(-1));
    return row(`Drift after five minutes with no GPS for ${name}`, `${range(ends, 0)} m`, "Kingston has 22 m");
  });
  return [...angles, ...drifts];
}
