import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Bus } from "../../shared/runtime/bus.ts";
import { type Clock, MAX_LAG, PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import type { AgentOptions } from "../../vehicle-agent/agent.ts";
import { SimulatedVehicle, type VehicleSetUp } from "./simulated-vehicle.ts";
import { Stepper } from "./stepper.ts";

/** Steps are counted from the origin. */
export interface StepWatcher {
  /** A step is due. Returns whether every vehicle must take it now. */
  onStep(step: number): boolean;
  onVehicleStep(index: number, step: number): void;
  /** Every vehicle has taken all the steps so far. */
  onSettled(): void;
}

interface FleetPhysicsOptions {
  clock: Clock;
  origin: number;
  /** Undefined where it differs from place to place. */
  windAt(time: number): Vec3 | undefined;
  /** Whether a vehicle may defer its steps. If so, call `settle` before reading a vehicle or changing the world. */
  mayLag: boolean;
  watcher?: StepWatcher;
}

const slotOf = (step: number): number => ((step % MAX_LAG) + MAX_LAG) % MAX_LAG;

/**
 * Steps the physics of many vehicles. A vehicle's inputs change only when its agent acts, so its steps can be deferred
 * until then with exactly the same result. Running many steps of one vehicle while it is in the processor's cache costs
 * a fraction of stepping every vehicle in turn.
 */
export class FleetPhysics {
  readonly vehicles: SimulatedVehicle[] = [];
  readonly stepper: Stepper;
  /** The last step that each vehicle has taken, and that all have. */
  private readonly taken: number[] = [];
  private settled: number;
  private readonly winds: (Vec3 | undefined)[] = new Array(MAX_LAG).fill(undefined);
  private mayLag: boolean;
  private isStepping = false;

  constructor(private readonly options: FleetPhysicsOptions) {
    const { clock, origin, windAt, watcher } = options;
    this.mayLag = options.mayLag;
    this.stepper = new Stepper(clock, origin, (from) => {
      const { count } = this.stepper;
      this.winds[slotOf(count)] = windAt(from);
      if (watcher?.onStep(count) || !this.mayLag || (watcher && count - this.settled >= MAX_LAG)) this.settle();
      else if (!watcher) this.catchUpStragglers(count);
    });
    this.settled = this.stepper.count;
  }

  add({ bus, clock, ...options }: Omit<AgentOptions, "connect">, setUp?: VehicleSetUp): SimulatedVehicle {
    const { stepper } = this;
    const index = this.taken.push(stepper.count) - 1;
    const catchUp = (): void => this.catchUp(index);
    const catchUpBus: Bus = {
      publish: (subject, payload) => bus.publish(subject, payload),
      subscribe: (subject, receive) =>
        bus.subscribe(subject, (payload, actual) => {
          catchUp();
          receive(payload, actual);
        }),
    };
    const catchUpClock: Clock = {
      now: () => clock.now(),
      after: (seconds, action) =>
        clock.after(seconds, () => {
          catchUp();
          action();
        }),
    };
    const bodyClock = {
      timeForNewBody: (hasScanner: boolean): number => {
        const time = stepper.timeForNewBody();
        catchUp();
        // A scan makes its agent act in the middle of a step.
        this.mayLag &&= !hasScanner;
        return time;
      },
    };
    const vehicle = new SimulatedVehicle({ bus: catchUpBus, clock: catchUpClock, ...options }, bodyClock, setUp);
    this.vehicles.push(vehicle);
    return vehicle;
  }

  catchUp(index: number): void {
    const { count } = this.stepper;
    // A sensing agent may set a timer that is due at once, or send a message, from inside a step.
    if (this.taken[index] === count || this.isStepping) return;
    const { origin, watcher } = this.options;
    const vehicle = this.vehicles[index];
    this.isStepping = true;
    try {
      for (let step = this.taken[index] + 1; step <= count; step++) {
        vehicle.step(origin + (step - 1) * PHYSICS_STEP, origin + step * PHYSICS_STEP, this.winds[slotOf(step)]);
        watcher?.onVehicleStep(index, step);
      }
    } finally {
      this.taken[index] = count;
      this.isStepping = false;
    }
  }

  settle(): void {
    if (this.settled === this.stepper.count || this.isStepping) return;
    for (let index = 0; index < this.vehicles.length; index++) this.catchUp(index);
    this.settled = this.stepper.count;
    this.options.watcher?.onSettled();
  }

  /** With no watcher, each step catches up a few vehicles, which avoids one long pause for the whole fleet. */
  private catchUpStragglers(count: number): void {
    const round = MAX_LAG / 5;
    for (let index = slotOf(count) % round; index < this.taken.length; index += round)
      if (count - this.taken[index] > MAX_LAG - round) this.catchUp(index);
  }

  stop(): void {
    for (const { agent } of this.vehicles) agent.stop();
    this.stepper.stop();
  }
}
