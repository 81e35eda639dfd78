import TinyQueue from "tinyqueue";
import type { Cancel } from "../../shared/runtime/clock.ts";

/** The actions that are due at one time, in the order in which they were added. */
interface Moment {
  time: number;
  actions: ((() => void) | undefined)[];
  next: number;
}

/** A priority queue of timers. A fleet acts at the same few moments, so only the distinct times are sorted. */
export class TimerQueue {
  private readonly moments = new TinyQueue<Moment>([], (a, b) => a.time - b.time);
  private readonly byTime = new Map<number, Moment>();

  get nextTime(): number {
    return this.moments.peek()?.time ?? Infinity;
  }

  add(time: number, action: () => void): Cancel {
    const { actions } = this.byTime.get(time) ?? this.open(time);
    const slot = actions.push(action) - 1;
    return () => {
      actions[slot] = undefined;
    };
  }

  runNext(): void {
    const moment = this.moments.peek();
    if (!moment) return;
    const action = moment.actions[moment.next];
    moment.actions[moment.next++] = undefined;
    if (moment.next === moment.actions.length) {
      this.moments.pop();
      this.byTime.delete(moment.time);
    }
    action?.();
  }

  clear(): void {
    while (this.moments.pop());
    this.byTime.clear();
  }

  private open(time: number): Moment {
    const moment = { time, actions: [], next: 0 };
    this.moments.push(moment);
    this.byTime.set(time, moment);
    return moment;
  }
}
