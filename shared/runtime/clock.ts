/** Seconds in a step of simulated physics, at which flights are also measured. */
export const PHYSICS_STEP = 0.02;

/** The most physics steps that a simulated vehicle may defer. */
export const MAX_LAG = 50;

export type Cancel = () => void;

/** The only source of time for the coordinator and the agent, so that both run on virtual time unchanged. */
export interface Clock {
  /** Seconds. Live, this is Unix time. */
  now(): number;
  after(seconds: number, action: () => void): Cancel;
}

/** Runs `action` every `seconds`, first after `firstAfter`. A run that is late does not make the next one late. */
export function repeat(clock: Clock, seconds: number, action: () => void, firstAfter = seconds): Cancel {
  let due = clock.now() + firstAfter;
  const run = (): void => {
    const lateness = clock.now() - due;
    const wait = lateness > 0 && lateness < seconds ? seconds - lateness : seconds;
    due = clock.now() + wait;
    cancel = clock.after(wait, run);
    action();
  };
  let cancel = clock.after(firstAfter, run);
  return () => cancel();
}

/** Fleet time: the process's own clock plus an offset. */
export class OffsetClock implements Clock {
  offset = 0;

  constructor(readonly own: Clock) {}

  now(): number {
    return this.own.now() + this.offset;
  }

  after(seconds: number, action: () => void): Cancel {
    return this.own.after(seconds, action);
  }
}
