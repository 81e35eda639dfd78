import { type Cancel, type Clock, PHYSICS_STEP, repeat } from "../../shared/runtime/clock.ts";

/** Steps physics on a fixed grid of times. After a stall it catches up, so a busy machine never changes the flight. */
export class Stepper {
  readonly stop: Cancel;
  /** The steps from `origin` to the present state. Negative before it. */
  count: number;

  constructor(
    private readonly clock: Clock,
    private readonly origin: number,
    private readonly step: (from: number, to: number) => void,
  ) {
    this.count = Math.floor((clock.now() - origin) / PHYSICS_STEP);
    this.stop = repeat(clock, PHYSICS_STEP, () => this.catchUp());
  }

  get time(): number {
    return this.origin + this.count * PHYSICS_STEP;
  }

  /** The time at which to put in a new body. */
  timeForNewBody(): number {
    this.catchUp();
    return this.time;
  }

  catchUp(): void {
    while (this.time + PHYSICS_STEP <= this.clock.now() + 1e-6) {
      const from = this.time;
      this.count++;
      this.step(from, this.time);
    }
  }
}
