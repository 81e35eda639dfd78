import type { Vec3 } from "../shared/geometry/vector.ts";
import { Agent, type AgentOptions } from "../vehicle-agent/agent.ts";
import { type Body, PHYSICS_STEP } from "./physics/body.ts";
import { PointMass } from "./physics/point-mass.ts";
import { SixStateWing } from "./physics/six-state-wing.ts";
import type { Stepper } from "./physics/stepper.ts";

/** An agent and the simulated airframe that it flies, which appears wherever the coordinator expects it. */
export class SimulatedVehicle {
  readonly agent: Agent;
  body?: Body;

  constructor(
    options: Omit<AgentOptions, "connect">,
    stepper: Stepper,
    windAt: (time: number) => Vec3 = () => [0, 0, 0],
  ) {
    this.agent = new Agent({
      ...options,
      connect: (type, expected) => {
        stepper.catchUp();
        const { time } = stepper;
        const state = expected.stateAt(time);
        this.body =
          type.kind === "multirotor"
            ? new PointMass(type, state, time)
            : new SixStateWing(type, state, time, windAt(time));
        return this.body;
      },
    });
  }

  step(from: number, to: number, wind: Vec3): void {
    this.agent.steer(from, PHYSICS_STEP);
    this.body?.advance(to, wind);
  }
}
