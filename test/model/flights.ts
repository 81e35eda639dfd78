// The flights that the model's vehicles start on and may ask for, and a test for conflicts that owes nothing to the ledger.
import { requiredDistance } from "../../planning/airspace/vehicle.ts";
import { distance } from "../../shared/geometry/vector.ts";
import { planMove, straightMove } from "../../shared/motion/move.ts";
import { decodeTrajectory } from "../../shared/trajectory/codec.ts";
import { scenarioOf } from "../support/scenarios.ts";
import { Numbering } from "./numbering.ts";

/** Every clock stands at this time, but for the one step in which a deadline is to have passed. */
export const NOW = 1000;
/** When a hold begins, and when a proposal leaves the flight before it. */
export const BRAKES_AT = NOW + 1.6;
const SWITCH_AT = NOW + 2;
const [SAMPLE_STEP, HORIZON] = [0.05, 20];

/** A hold stops a on b's path, and b on c's. Flown to the end, or all braked alike, the three keep clear. */
const ROUTES = {
  a: { from: [-20.6, 0, 10], to: [12, 0, 10] },
  b: { from: [0, -32.6, 10], to: [0, 12, 10] },
  c: { from: [-32.6, -12, 10], to: [12, -12, 10] },
};

export const GOALS = {
  "the free spot": [-8, 4, 16],
  "b's goal": ROUTES.b.to,
  "a's stopping point": [0, 0, 10],
  "b's stopping point": [0, -12, 10],
};

export class Flights {
  readonly scenario;
  private readonly numbering = new Numbering();
  private readonly known = new WeakMap();
  private readonly conflicts = new Map();

  constructor(count) {
    const routes = Object.entries(ROUTES).slice(0, count);
    this.scenario = scenarioOf({
      failsafes: { lostLink: "hover" },
      vehicles: routes.map(([id, { from }]) => ({ id, position: from })),
      mission: [{ goto: { goals: Object.fromEntries(routes.map(([id, { to }]) => [id, to])) } }],
    });
  }

  firstOf({ id, type }) {
    return straightMove(ROUTES[id].from, ROUTES[id].to, { ...type.limits, speed: 4 }).delayed(NOW - 3);
  }

  towards(goal, { type }, flight) {
    return planMove(flight.stateAt(SWITCH_AT), GOALS[goal], { ...type.limits, speed: 4.5 }).delayed(SWITCH_AT);
  }

  /** Trajectories that keep to the same millimetre from now on are one flight, however they are cut into pieces. */
  numberOf(trajectory) {
    let number = this.known.get(trajectory);
    if (number) return number;
    const curve = trajectory.positionAt ? trajectory : decodeTrajectory(trajectory);
    const sampled = (step) => Array.from({ length: HORIZON / step + 1 }, (_, i) => curve.positionAt(NOW + i * step));
    if (curve.end > NOW + HORIZON) throw new Error("A flight lasts longer than the model samples it.");
    let key = "";
    for (const [x, y, z] of sampled(1)) key += `${Math.round(1e3 * x)},${Math.round(1e3 * y)},${Math.round(1e3 * z)};`;
    number = this.numbering.numberOf(key, () => sampled(SAMPLE_STEP));
    this.known.set(trajectory, number);
    return number;
  }

  isConflict(first, second) {
    const key = first * 2 ** 15 + second;
    if (!this.conflicts.has(key)) {
      const { rules, vehicles } = this.scenario;
      const needed = requiredDistance(rules.separation, vehicles[0], vehicles[1]);
      const [one, other] = [first, second].map((number) => this.numbering.items[number]);
      this.conflicts.set(
        key,
        one.some((point, i) => distance(point, other[i]) < needed),
      );
    }
    return this.conflicts.get(key);
  }

  describe(number) {
    const end = this.numbering.items[number].at(-1);
    return `a flight to (${end.map((metres) => Math.round(metres) + 0).join(", ")})`;
  }
}
