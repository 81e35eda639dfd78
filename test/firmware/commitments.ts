// Rebuilds what a vehicle was committed to from its messages alone, by the rules of docs/reference/protocol.md.

/** Position, velocity and acceleration on a multirotor's trajectory, as it is written on the wire. */
function stateOn({ degree, times, coefficients }, time) {
  const piece = Math.max(
    0,
    times.slice(0, -1).findLastIndex((start) => start <= time),
  );
  const elapsed = Math.max(0, Math.min(time, times.at(-1)) - times[piece]);
  const derivative = (order) =>
    [0, 1, 2].map((axis) => {
      const first = (3 * piece + axis) * (degree + 1);
      let terms = coefficients.slice(first, first + degree + 1);
      for (let k = 0; k < order; k++) terms = terms.slice(1).map((term, power) => term * (power + 1));
      return order > 0 && time >= times.at(-1) ? 0 : terms.reduceRight((sum, term) => sum * elapsed + term, 0);
    });
  return { position: derivative(0), velocity: derivative(1), acceleration: derivative(2) };
}

/** The state of a vehicle that brakes along a path, whose state at each time `stateAt` gives. */
function brakedOn(stateAt, { at, ramp }, time) {
  const u = Math.min(1, (time - at) / ramp);
  const [pace, slowing] = [1 - 3 * u ** 2 + 2 * u ** 3, (6 * u * (u - 1)) / ramp];
  const { position, velocity, acceleration } = stateAt(at + ramp * (u - u ** 3 + u ** 4 / 2));
  return {
    position,
    velocity: velocity.map((value) => value * pace),
    acceleration: acceleration.map((value, axis) => value * pace ** 2 + velocity[axis] * slowing),
  };
}

function stateIn(spans, time) {
  const span = spans.findLast(({ from }) => from <= time);
  if (!span) return undefined;
  const { source, trajectory, before, change } = span;
  return { source, ...(change ? brakedOn((then) => stateIn(before, then), change, time) : stateOn(trajectory, time)) };
}

export class Commitments {
  /** The latest, with the vehicle's type. */
  welcome;
  /** The `boot` of each agent that has joined. */
  boots = new Set();
  dodges = 0;
  /** Each holds `from` a time until the next does. */
  #spans = [];
  /** The open proposal. Once it is granted, `before` holds the spans to go back to if the agent does not take it. */
  #open;
  #dodge;
  /** The changes that it has been offered, by number. */
  #offered = new Map();
  #revision = 0;

  /** Takes each message to or from the vehicle, in order. */
  hear(message, time) {
    const { type, boot, number, trajectory, landing } = message;
    const key = `${boot} ${number}`;
    this.#settle(message);
    if (type === "welcome") this.welcome = message;
    else if (type === "change" && (boot !== undefined || !this.#offered.has(number)))
      this.#offered.set(number, message);
    else if (type === "report" && message.revision > this.#revision) this.#take(this.#offered.get(message.revision));
    else if (type === "propose" && this.#open?.key !== key) this.#open = { key, boot, number, trajectory };
    else if (type === "grant" && this.#open?.key === key && !this.#open.before) {
      this.#open.before = this.#spans;
      this.#switch(type, this.#open.trajectory.times[0], this.#open.trajectory, landing);
    } else if ((type === "join" && trajectory) || (type === "dodge" && this.#dodge !== key)) {
      if (type === "join") this.#revision = 0;
      if (type === "join") this.boots.add(boot);
      else [this.#dodge, this.dodges] = [key, this.dodges + 1];
      this.#open = undefined;
      // These count from when they are heard, so that they cannot excuse where the vehicle was before.
      this.#switch(type, time, trajectory, landing);
    }
  }

  /** `source` is the kind of message that it came by, or `landing` for a lost-link landing. */
  at(time) {
    return stateIn(this.#spans, time);
  }

  /** A grant counts at once, as its agent may die before it can say so. What the agent does say has the last word. */
  #settle({ type, boot, number, flying, decided }) {
    const open = this.#open;
    if (!open?.before || boot !== open.boot || flying === undefined) return;
    const isGivenUp = flying < open.number && (type === "report" ? decided >= open.number : number > open.number);
    if (isGivenUp) this.#spans = open.before;
    if (isGivenUp || flying >= open.number) this.#open = undefined;
  }

  #take(change) {
    const { number, at, ramp, wayOut } = change;
    const before = this.#spans;
    this.#revision = number;
    if (ramp) this.#spans = [...before.filter(({ from }) => from < at), { source: "grant", from: at, before, change }];
    if (wayOut) this.#switch("grant", wayOut.times[0], wayOut);
  }

  #switch(source, from, trajectory, landing) {
    this.#spans = [
      ...this.#spans.filter((span) => span.from < from),
      { source, from, trajectory },
      ...(landing ? [{ source: "landing", from: landing.times[0], trajectory: landing }] : []),
    ];
  }
}
