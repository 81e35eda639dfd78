export type Cancel = () => void;

/** The only source of time for the coordinator and the agent, so that both run on virtual time unchanged. */
export interface Clock {
  /** Seconds. Live, this is Unix time. */
  now(): number;
  after(seconds: number, action: () => void): Cancel;
}

/** Runs `action` every `seconds`, first after `firstAfter`. */
export function repeat(clock: Clock, seconds: number, action: () => void, firstAfter = seconds): Cancel {
  const run = (): void => {
    cancel = clock.after(seconds, run);
    action();
  };
  let cancel = clock.after(firstAfter, run);
  return () => cancel();
}
