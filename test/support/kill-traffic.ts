// Seeded flights in which copter a is to lose its agent, while b crosses or follows its path and c hovers near it.
import { speedWithin } from "../../planning/airspace/headway.ts";
import { between, seededRandom } from "../../shared/runtime/random.ts";
import { groundSpeedOf, phaseOf } from "./flight-phases.ts";

/** Of a real multirotor of the default type. */
const LIMITS = { speed: 5, climb: 2, descent: 2, acceleration: 1.5, jerk: 5 };
const PHASES = ["climbing", "accelerating", "cruising", "braking", "descending"];
/** Copter a climbs to this height, flies this far east, and lands. */
const [HEIGHT, LENGTH] = [5, 30];
const TOP_OF_CLIMB = [0, 0, HEIGHT];
const END_OF_LEG = [LENGTH, 0, HEIGHT];
const LANDING = [LENGTH, 0, 0];
/** A tandem gathers speed slowly, and at 5 m/s would have to brake before it had cruised. */
const TANDEM_SPEED = 4;
/** Metres of a tandem's gap that are not room to stop in. */
const STOPPING_GAP = 2.55;
/** Metres above the ground, for each of the four descents in twenty seeds. */
const DESCENT_BANDS = [
  [1, 2],
  [3, 4.5],
  [0.4, 1],
  [2, 3],
];

const isNearEnd = ({ position }) => position[0] > LENGTH / 2;

/** `isDue` is given a's planned and true states, and its top speed. `restX` is about where a then comes to rest. */
function momentOf(phase, round, draw) {
  if (phase === "climbing") {
    const height = draw(0.5, HEIGHT - 1);
    return { restX: 0, isDue: (_planned, truth) => truth.height > height };
  }
  if (phase === "descending") {
    const height = draw(...DESCENT_BANDS[round]);
    return { restX: LENGTH, isDue: (planned, truth) => isNearEnd(planned) && truth.height < height };
  }
  if (phase === "cruising") {
    // The first of the four is near enough to the end of the leg to fly on into what hovers beyond it.
    const x = round === 0 ? draw(18, 20.5) : draw(12, 18);
    return { restX: x + 6, isDue: (planned) => planned.position[0] > x };
  }
  const share = draw(0.3, 0.9);
  if (phase === "accelerating")
    return { restX: 4 + 8 * share, isDue: (planned, _truth, top) => groundSpeedOf(planned) > share * top };
  return {
    restX: LENGTH,
    isDue: (planned, _truth, top) =>
      isNearEnd(planned) && phaseOf(planned) === "braking" && groundSpeedOf(planned) < share * top,
  };
}

/** Copter b shuttles across a's path at `x`. */
function crossing(x, side, wait, hoverAt) {
  const [first, ...rest] = Array.from({ length: 6 }, (_, leg) => [x, (leg % 2 ? 6 : -6) * side, HEIGHT]);
  const routes = { a: [TOP_OF_CLIMB, END_OF_LEG, LANDING], b: [{ at: first, hold: wait }, ...rest], c: [hoverAt] };
  return { padOfB: first.slice(0, 2), steps: [{ waypoints: { routes, stop: true } }] };
}

/** Copter b flies a's trail, and moves in over it when it lands. */
function following(gap, hoverAt) {
  const steps = [
    { goto: { goals: { a: TOP_OF_CLIMB, b: [-gap, 0, HEIGHT], c: hoverAt } } },
    { tandem: { order: ["a", "b"], gap, to: END_OF_LEG, speed: TANDEM_SPEED } },
    { goto: { goals: { a: LANDING, b: END_OF_LEG } } },
  ];
  return { padOfB: [-gap, 0], steps };
}

/** Any twenty seeds in a row have each phase four times: twice with b crossing, and twice with b following. */
export function trafficOf(seed) {
  const random = seededRandom(seed, "firmware");
  const draw = (low, high) => between(random, low, high);
  const phase = PHASES[(seed + 4) % 5];
  const round = Math.floor((seed + 19) / 5) % 4;
  const { restX, isDue } = momentOf(phase, round, draw);
  const isCrossed = round % 2 === 0;
  const [side, offset, gap] = [random() < 0.5 ? -1 : 1, draw(3.7, 4.6), draw(4.5, 14)];

  // Copter c is dead ahead, beyond the end of a's leg, or else abreast of where a comes to rest.
  const isAhead = restX === LENGTH || (phase === "cruising" && round < 2);
  const hover = isAhead ? [Math.max(LENGTH, restX) + offset, 0] : [restX + (isCrossed ? 4 : 0), side * offset];
  const hoverAt = [...hover, phase === "descending" ? draw(2, 4) : HEIGHT];
  // Copter a cruises at 5 m/s. With this wait, b first crosses just behind it, or over it as it descends.
  const wait = restX / 5 + draw(0, 0.8) + (phase === "descending" ? 3 : 0);
  const { padOfB, steps } = isCrossed ? crossing(restX, side, wait, hoverAt) : following(gap, hoverAt);
  const pads = { a: [0, 0], b: padOfB, c: hover };
  const scenario = {
    vehicles: Object.entries(pads).map(([id, pad]) => ({ id, position: [...pad, 0] })),
    mission: [...steps, { wait: { seconds: 300 } }],
  };
  const top = isCrossed ? LIMITS.speed : Math.min(TANDEM_SPEED, speedWithin(gap - STOPPING_GAP, LIMITS));
  return {
    phase,
    traffic: isCrossed ? "crossing" : "following",
    scenario,
    isDue: (planned, truth) => isDue(planned, truth, top),
    absence: draw(6, 9),
  };
}
