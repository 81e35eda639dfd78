// Every judgement that a vehicle is not making progress is made here, so that the time limits can be read side by side.

/** In seconds, from the mildest remedy to the last. */
const TIME_LIMITS = {
  /** A sensing vehicle waits for a stationary one to move on. Then it goes round. */
  waitingOnBoard: 1.2,
  /** A vehicle waits for a route. Then those in its way are made to give way. */
  deadlock: 1.5,
  /** A vehicle looks round a dead end. Then it reports the dead end. */
  deadEnd: 5,
  /** There is no route even with no traffic. Then the goal is given up. */
  noRoute: 6,
  /** A real vehicle waits for a route with headway. Then it takes one without. */
  noHeadway: 8,
  /** A member of a group does not move toward its slot. Then it is given a route there. */
  stalledInGroup: 8,
  /** A vehicle that plans on board stays in one place. Then its order is sent again. */
  stalled: 12,
  /** A vehicle with the right of way makes no progress. Then the right of way passes to another. */
  rightOfWay: 20,
  /** A simulated flock gets no nearer its goal. Then another course is tried. */
  stalledFlock: 20,
  /** A vehicle that plans on board is late, by this or by its planned flight time. Then its order is sent again. */
  overdue: 45,
  /** A vehicle is blocked, and no other flies either. Then the goal is given up. */
  blocked: 90,
};

type Wait = keyof typeof TIME_LIMITS;

/** Whether a wait that began at `since` has timed out. The limit is never less than `atLeast` seconds. */
export const hasTimedOut = (wait: Wait, since: number, now: number, atLeast = 0): boolean =>
  now > since + Math.max(TIME_LIMITS[wait], atLeast);

/** Metres that count as progress. */
const MIN_PROGRESS = 1;

/** Remembers when something last made progress. `gain` gives the metres that were gained from one state to the next. */
export class ProgressChecker<State> {
  progressedAt = -Infinity;
  private last?: State;

  constructor(private readonly gain: (from: State, to: State) => number) {}

  update(state: State, now: number): void {
    if (this.last !== undefined && this.gain(this.last, state) < MIN_PROGRESS) return;
    this.last = state;
    this.progressedAt = now;
  }
}
