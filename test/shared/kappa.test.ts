import { expect, test } from "vitest";
import { toRadians, wrapAngle } from "../../shared/geometry/angle.ts";
import { distance, planarDistance } from "../../shared/geometry/vector.ts";
import { kappaPath, kappaTurn } from "../../shared/motion/kappa-path.ts";
import { circling, flyWingRoute } from "../../shared/motion/wing-route.ts";
import { between } from "../../shared/runtime/random.ts";
import { isContinuous, meetAt } from "../../shared/trajectory/continuity.ts";
import { loiterFrom } from "../../shared/trajectory/loiter.ts";
import { forSeeds, sampledPeaks } from "../support/motion.ts";

const STYLES = ["shortest", "over", "equalised"];
const EAST = { position: [0, 0], yaw: 0 };

/** Flies a path's curvatures in small steps, ignoring the poses that it claims. */
function integrate(path, start) {
  let [x, y] = start.position;
  let { yaw } = start;
  const points = [[x, y]];
  for (const { length, curvature } of path.segments) {
    const steps = Math.ceil(length / 0.05);
    for (let i = 0; i < steps; i++) {
      const step = length / steps;
      x += step * Math.cos(yaw + (curvature * step) / 2);
      y += step * Math.sin(yaw + (curvature * step) / 2);
      yaw += curvature * step;
      points.push([x, y]);
    }
  }
  return { points, yaw };
}

const nearestTo = (points, point) =>
  points.reduce((least, other) => Math.min(least, planarDistance(other, point)), Infinity);
const corner = (degrees) => [
  [200, 0],
  [200 - 200 * Math.cos(toRadians(degrees)), 200 * Math.sin(toRadians(degrees))],
];

test.each([
  [0, 1.933141, undefined, 3.665191],
  [30, 1.525655, 0.183558, 2.906967],
  [60, 1.292448, 0.292448, 2.255051],
  [90, 1.149456, 0.360818, 1.657655],
  [120, 1.062364, 0.403128, 1.091064],
  [170, 1.001654, 0.432947, 0.180179],
])(
  "the time-equalised turn for %i° has the tabulated centre, κ and lead-in",
  (degrees, centerOffset, kappa, leadIn) => {
    const turn = kappaTurn(toRadians(degrees), "equalised");
    expect(turn.centerOffset).toBeCloseTo(centerOffset, 6);
    expect(turn.leadIn).toBeCloseTo(leadIn, 6);
    if (kappa) expect((turn.centerOffset - 1) / (1 / Math.sin(toRadians(degrees) / 2) - 1)).toBeCloseTo(kappa, 6);
  },
);

test.each([0, 0.001, 20, 90, 150, 179, 179.9999, 180])(
  "each turn style keeps its defining property at a corner of %f°",
  (degrees) => {
    const waypoints = corner(degrees);
    const [shortest, over, equalised] = STYLES.map((style) => kappaPath(EAST, waypoints, 10, style));
    expect(equalised.length).toBeCloseTo(400, 5);
    expect(shortest.length).toBeLessThan(400 + 1e-5);
    expect(nearestTo(integrate(over, EAST).points, waypoints[0])).toBeLessThan(0.03);
    for (const path of [shortest, over, equalised]) {
      const { points, yaw } = integrate(path, EAST);
      expect(planarDistance(points.at(-1), waypoints[1])).toBeLessThan(1e-3);
      expect(wrapAngle(yaw - (Math.PI - toRadians(degrees)))).toBeCloseTo(0, 4);
    }
  },
);

test("the shortest turn is the inscribed arc", () => {
  expect(kappaPath(EAST, corner(90), 10, "shortest").length).toBeCloseTo(380 + 5 * Math.PI, 6);
});

test("any heading and any legs, however short, give a path that ends on the last waypoint within the turn radius", () => {
  forSeeds(300, (random, seed) => {
    const reach = seed % 2 ? 15 : 80;
    const waypoints = Array.from({ length: 1 + (seed % 6) }, () => [
      between(random, -reach, reach),
      between(random, -reach, reach),
    ]);
    const start = { position: [0, 0], yaw: between(random, -7, 7) };
    const style = STYLES[Math.floor(random() * 3)];
    const path = kappaPath(start, waypoints, 10, style);
    const { points } = integrate(path, start);
    expect(planarDistance(points.at(-1), waypoints.at(-1))).toBeLessThan(1e-3);
    expect(Math.max(...path.segments.map(({ curvature }) => Math.abs(curvature)))).toBeLessThanOrEqual(0.1);
    if (style === "over") for (const waypoint of waypoints) expect(nearestTo(points, waypoint)).toBeLessThan(0.03);
  });
});

test("new routes given in mid-turn join smoothly, and keep speed, turn rate and climb", () => {
  forSeeds(12, (random) => {
    let current = circling(loiterFrom([0, 0, 80], 0, 15, 45), 0);
    for (let change = 0; change < 4; change++) {
      const start = current.start + between(random, 0.5, 6);
      const waypoints = [0, 1, 2].map(() => [between(random, -200, 200), between(random, -200, 200)]);
      const altitude = between(random, 50, 110);
      const route = {
        start,
        waypoints,
        speed: between(random, 12, 18),
        turnRadius: 45,
        turns: "equalised",
        climbs: [{ start, altitude }],
        loiter: "left",
      };
      const next = flyWingRoute(current, route, { climb: 2, descent: 2 });
      expect(meetAt(current, next, start), "the routes meet").toBe(true);
      expect(isContinuous(next), "the new route is continuous").toBe(true);
      const peaks = sampledPeaks(next, 0.05);
      expect(peaks.minSpeed).toBeGreaterThan(11.99);
      expect(peaks.speed).toBeLessThan(18.01);
      expect(peaks.turnRate).toBeLessThan((18 / 45) * 1.01);
      expect(Math.max(peaks.climb, peaks.descent)).toBeLessThan(2);
      expect(distance(next.tail.center, [...waypoints[2], altitude])).toBeCloseTo(45, 5);
      current = next;
    }
  });
});
