import { expect, test } from "vitest";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { AgileSteering } from "../../shared/steering/agile-steering.ts";
import { cruiseToHover, hoverToCruise, solvedTurnAround, turnAround } from "../../shared/steering/manoeuvres.ts";
import { SlenderSteering } from "../../shared/steering/slender-steering.ts";
import { trajectoryOf } from "../../shared/steering/steering.ts";
import {
  attitudeOn,
  multipleVelocityCurve,
  positionOn,
  singleVelocityCurve,
} from "../../shared/steering/sub-riemannian.ts";
import { apart } from "../support/tracks.ts";

const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const plus = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);
const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** Runge-Kutta on the Lie-Poisson equations of SE(3), and on the body that they steer. `controls` gives its velocities. */
function integrate(linear, angular, controls, seconds, steps = 4000) {
  const rate = (state) => {
    const [p, m, , ...axes] = [0, 3, 6, 9, 12, 15].map((at) => state.slice(at, at + 3));
    const [v, w] = controls(p, m);
    const inWorld = (own) => axes.reduce((sum, axis, i) => plus(sum, axis, own[i]), [0, 0, 0]);
    return [cross(p, w), plus(cross(m, w), cross(p, v)), inWorld(v), ...axes.map((a) => cross(inWorld(w), a))].flat();
  };
  const h = seconds / steps;
  let state = [linear, angular, [0, 0, 0], ...AXES].flat();
  for (let i = 0; i < steps; i++) {
    const k1 = rate(state);
    const k2 = rate(plus(state, k1, h / 2));
    const k3 = rate(plus(state, k2, h / 2));
    state = plus(state, plus(plus(k1, rate(plus(state, k3, h))), plus(k2, k3), 2), h / 6);
  }
  return [6, 9, 12, 15].map((at) => state.slice(at, at + 3));
}

function expectAgreement(curve, [position, ...axes], seconds) {
  expect(apart(positionOn(curve, seconds), position)).toBeLessThan(1e-7);
  for (const [i, axis] of axes.entries()) expect(apart(attitudeOn(curve, AXES[i], seconds), axis)).toBeLessThan(1e-7);
}

test.each([1, 2, 3, 4, 5, 6])(
  "both kinds of sub-Riemannian curve agree with numerical integration (seed %i)",
  (seed) => {
    const random = seededRandom(seed);
    const [speed, eta1, eta2, c, m, m3, c3] = Array.from({ length: 7 }, () => between(random, 0.7, 2));
    const beta = between(random, 0, 2 * Math.PI);
    const [cos, sin] = [Math.cos(beta), Math.sin(beta)];
    const forward = (p, w) => [
      [p[0], 0, 0],
      [0, w[1] / c, w[2] / c],
    ];
    const single = integrate(
      [speed, eta2 * sin, -eta2 * cos],
      [speed * (eta1 / eta2 + (c * eta2) / eta1), eta1 * sin, -eta1 * cos],
      forward,
      3,
    );
    expectAgreement(singleVelocityCurve(speed, eta1, eta2, beta, c), single, 3);

    const slipping = (p, w) => [
      [p[0] / m, p[1] / m, p[2] / m3],
      [w[0] / c, w[1] / c, w[2] / c3],
    ];
    const twist = speed * (eta1 / eta2 + (c * eta2 * (1 / m3 - 1 / m)) / eta1);
    const multiple = integrate([-eta2 * cos, eta2 * sin, speed], [-eta1 * cos, eta1 * sin, twist], slipping, 3);
    expectAgreement(multipleVelocityCurve(speed, eta1, eta2, beta, { m, m3, c, c3 }), multiple, 3);
  },
);

test.each(["single", "multiple"])(
  "a %s curve ends at its point, and is never tighter than the turn radius",
  (curves) => {
    const steering = new SlenderSteering({ curves, limits: { speed: 1.5, acceleration: 1, turnRadius: 2 } });
    const random = seededRandom(1);
    const pose = { position: [0, 0, 0], heading: [0.6, 0, 0.8], turnRate: 0, climb: 0 };
    const goals = Array.from({ length: 30 }, () => [0, 1, 2].map(() => between(random, -12, 12)));
    const ways = goals.flatMap((goal) => steering.finishes(pose, goal, false).map((motions) => ({ goal, motions })));
    expect(ways.length).toBeGreaterThan(15);
    for (const { goal, motions } of ways) {
      const flight = trajectoryOf(motions, 0);
      expect(apart(flight.endPosition, goal)).toBeLessThan(1e-6);
      const curvatures = Array.from({ length: 50 }, (_, i) => {
        const { velocity, acceleration } = flight.stateAt(((flight.end - 0.3) * i) / 50);
        return Math.hypot(...cross(velocity, acceleration)) / Math.hypot(...velocity) ** 3;
      });
      expect(Math.max(...curvatures)).toBeLessThan(1.02 / 2);
    }
  },
);

const agile = new AgileSteering({ limits: { speed: 7, turnRate: 110, climb: 2, descent: 2 } });

test("there are 115 trims beside the hover, and a change of trim waits 0.23 s for the roll", () => {
  const random = seededRandom(1);
  const trims = Array.from({ length: 5000 }, () => agile.nearestTrim(between(random, -3, 3), between(random, -3, 3)));
  expect(new Set(trims.map(String)).size).toBe(115);
  const [delay, turn] = agile.enter({ position: [0, 0, 0], heading: [1, 0, 0], turnRate: 0, climb: 0 }, 1, 0, Math.PI);
  expect(apart(delay.end.position, [0.23 * 7, 0, 0])).toBeLessThan(1e-9);
  expect(apart(turn.end.position, [0.23 * 7, 14, 0])).toBeLessThan(1e-9);
});

test("the hover transitions have Levin's sizes and durations", () => {
  expect(hoverToCruise(7).duration).toBeCloseTo(1.4);
  expect(cruiseToHover(7).duration).toBeCloseTo(2.1);
  expect(apart(cruiseToHover(7).endPosition, [5, 0, 2])).toBeLessThan(1e-9);
});

test.each([5, 6, 7, 8.5, 9])(
  "a turn-around blended for %f m/s is close to one made for it, and ends reversed",
  (speed) => {
    const [blended, solved] = [turnAround(speed), solvedTurnAround(speed)];
    expect(blended.duration).toBeCloseTo(solved.duration, 2);
    for (let time = 0; time < solved.duration; time += 0.05)
      expect(apart(blended.positionAt(time), solved.positionAt(time))).toBeLessThan(0.25);
    const { position, velocity } = blended.stateAt(blended.end - 1e-9);
    expect(apart(position, [0, 0, 0]) + apart(velocity, [-speed, 0, 0])).toBeLessThan(1e-6);
  },
);
