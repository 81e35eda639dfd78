import { windField } from "../../planning/world/wind.ts";
import { toEuler } from "../../shared/geometry/quaternion.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { bSpline } from "../../shared/trajectory/b-spline.ts";
import { HOVER } from "../../shared/trajectory/trajectory.ts";
import { AIRFRAMES, quadrotorOf } from "../../shared/vehicle/airframe.ts";
import { RigidBody } from "../../simulator/physics/rigid-body.ts";
import { SixStateWing } from "../../simulator/physics/six-state-wing.ts";
import { WingNavigator } from "../../simulator/physics/wing-navigator.ts";
import { scenarioOf } from "./scenarios.ts";
import { apart } from "./tracks.ts";

const STEP = 0.02;
const CALM = [0, 0, 0];
const square = (time, amplitude, period, phase) =>
  amplitude * Math.sign(Math.sin((2 * Math.PI * (time + phase)) / period));
const gusts = (seed) => windField({ mean: [4, 0, 0], gust: 2, scale: 30 }, seededRandom(seed));

/** Those of §7.3 of Jamieson's thesis, each as a wind and a force. He gives no figures for his wind, so that one is ours. */
export const DISTURBANCES = {
  "square waves": () => (time) => [
    CALM,
    [square(time, 2, 6, 0), square(time, 0.6, 0.7, 2.2), square(time, 0.8, 1.259, 3.3)],
  ],
  sinusoids: () => (time) => [
    CALM,
    [2 * Math.sin(0.433 * time), Math.sin(0.2165 * time), 0.5 * Math.sin(1.7321 * time)],
  ],
  wind(seed) {
    const field = gusts(seed);
    return (time, position) => [field(time, position), CALM];
  },
};

/** A lap by the places of his five gates. */
const LAP = [
  [0, 0, 3],
  [6, 0, 4],
  [15, -3, 5],
  [22, -1, 5],
  [20, -8, 9],
  [8, -8, 5],
  [0, -2, 4],
];

export function trackingUnder(disturbance, { hasObserver, airframe = quadrotorOf(AIRFRAMES.jamieson) }) {
  const lap = bSpline([LAP[0], LAP[0], ...LAP, LAP.at(-1), LAP.at(-1)], 0, 3, HOVER);
  const body = new RigidBody(airframe, lap.stateAt(0), 0, 0, hasObserver);
  const errors = [];
  for (let time = 0; time < lap.end; time += STEP) {
    body.follow(lap, time);
    body.advance(time + STEP, ...disturbance(time, body.position));
    errors.push(apart(body.position, lap.positionAt(time + STEP)));
  }
  return { rms: rootMeanSquare(errors), peak: Math.max(...errors) };
}

const rootMeanSquare = (values) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);

/**
 * Eleven minutes of turns and climbs with the noise of Kingston's table 6.1, as in his §6.3. The fixed-wing is flown on
 * the truth, so that only the estimator is judged. `meddle` is called before each step. Angles are in degrees.
 */
export function estimatedFlight(seed, { wind = CALM, meddle = (_navigator, _time) => undefined, seconds = 660 } = {}) {
  const vehicles = [{ id: "a", type: "wing", position: [0, 0, 100] }];
  const document = {
    vehicleTypes: { wing: { kind: "fixed-wing", navigation: "plain" } },
    vehicles,
    mission: [{ goto: { goals: { a: [500, 0, 100] } } }],
  };
  const { type } = scenarioOf(document).vehicles[0];
  const body = new SixStateWing(type, { position: [0, 0, 100], velocity: [14 + wind[0], wind[1], 0] }, 0, wind);
  const navigator = new WingNavigator(body, type.navigation, CALM, seededRandom(seed, "instruments"));
  const random = seededRandom(seed, "manoeuvres");
  const [angles, drifts] = [[[], [], []], []];
  for (let step = 0; step * STEP < seconds; step++) {
    if (step % 1000 === 0) body.hold(body.yaw + 5 * (random() - 0.5), 12 + 4 * random(), 80 + 40 * random());
    meddle(navigator, body.time);
    body.advance((step + 1) * STEP, wind);
    navigator.update();
    const [truth, estimate] = [navigator.attitude, navigator.estimator.attitudeFilter.attitude].map(toEuler);
    for (const axis of [0, 1, 2])
      angles[axis].push((Math.asin(Math.sin((estimate[axis] - truth[axis]) / 2)) * 360) / Math.PI);
    drifts.push(apart(navigator.estimator.position, body.position));
  }
  return { errors: angles.map(rootMeanSquare), drifts, navigator };
}

/** From 360 s on, the position filter alone gets no fix, or nothing does. */
export const WITHOUT_GPS = {
  position: ({ estimator }, time) =>
    time >= 360 && Object.assign(estimator.positionFilter, { takeFix: () => undefined }),
  everything: ({ instruments }, time) => time >= 360 && Object.assign(instruments, { outageUntil: Infinity }),
};

export const rigidBodies = (more = {}) => ({ multirotor: { kind: "multirotor", model: "rigid-body", ...more } });
