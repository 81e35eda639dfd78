import { Numbering } from "./numbering.ts";

/**
 * Turns a process that runs real code into a finite state machine. The code runs once for each pair of a local state and
 * an event, and the result is looked up after that.
 */
export class Machine {
  readonly states = new Numbering();

  /** With `isLive`, no two states are merged and none is restored: the process simply runs on, so only one trace can be followed. */
  constructor(private readonly isLive) {}

  /** Returns the number of the state that a process is in. */
  enter(process) {
    const { snapshots } = process;
    const hash = snapshots.hash(process);
    return this.states.numberOf(this.isLive ? this.states.items.length : hash, () => ({
      process,
      records: snapshots.save(),
      view: process.view(),
      results: [],
    }));
  }

  viewOf(state) {
    return this.states.items[state].view;
  }

  /** Returns the next state, the messages that were sent, and whatever the event returned. */
  step(state, event) {
    const { process, records, results } = this.states.items[state];
    if (results[event.number]) return results[event.number];
    if (!this.isLive) process.snapshots.restore(records);
    const result = event.run(process);
    const sent = process.outbox.splice(0);
    results[event.number] = { next: this.enter(process), sent, result };
    return results[event.number];
  }
}
