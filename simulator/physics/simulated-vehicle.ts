import { hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import { type Random, seededRandom } from "../../shared/runtime/random.ts";
import { isNonHolonomicType, type VehicleType } from "../../shared/vehicle/vehicle-type.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";
import { Agent, type AgentOptions } from "../../vehicle-agent/agent.ts";
import { AgileWing } from "./agile-wing.ts";
import type { Body } from "./body.ts";
import type { Navigator } from "./instruments.ts";
import { PointMass } from "./point-mass.ts";
import { RangeScanner, type Solids } from "./range-scanner.ts";
import { RigidBody } from "./rigid-body.ts";
import { RotorNavigator } from "./rotor-navigator.ts";
import { SixStateWing } from "./six-state-wing.ts";
import { SlenderBody } from "./slender-body.ts";
import { WingNavigator } from "./wing-navigator.ts";

/** What a simulated vehicle flies in. */
interface Outdoors {
  windAt(time: number, position?: Vec3): Vec3;
  intrudersAt(time: number): Obstacle[];
  world: Solids;
}

/** Still air, with nothing in it. */
const EMPTY_SKY: Outdoors = { windAt: () => [0, 0, 0], intrudersAt: () => [], world: { findNear: () => undefined } };

export interface VehicleSetUp {
  outdoors?: Outdoors;
  /** Where the nose of a multirotor points, and the share of its charge that it has. */
  yaw?: number;
  battery?: number;
}

/** Physics steps between scans: five a second. */
const SCAN_STEPS = 10;

const wanted = new Float64Array(9);

/** An agent and the simulated airframe that it flies, which appears wherever the coordinator expects it. */
export class SimulatedVehicle {
  readonly agent: Agent;
  body?: Body;
  navigator?: Navigator;
  private readonly outdoors: Outdoors;
  private type?: VehicleType;
  private scanner?: RangeScanner;
  private steps = 0;

  constructor(
    options: Omit<AgentOptions, "connect">,
    stepper: { timeForNewBody(hasScanner: boolean): number },
    { outdoors = EMPTY_SKY, yaw = 0, battery = 1 }: VehicleSetUp = {},
  ) {
    const random: Random = options.random ?? seededRandom(0, options.id);
    this.outdoors = outdoors;
    this.agent = new Agent({
      connect: (type, expected) => {
        const time = stepper.timeForNewBody(type.kind === "multirotor" && type.sensor !== undefined);
        const state = expected.stateAt(time);
        const wind = outdoors.windAt(time, state.position);
        const { navigation } = type;
        if (type.kind === "fixed-wing") {
          const body = new SixStateWing(type, state, time, wind);
          this.navigator = navigation && new WingNavigator(body, navigation, wind, random);
          this.body = body;
        } else if (isNonHolonomicType(type)) {
          this.body =
            type.kind === "slender" ? new SlenderBody(type, state, time, yaw) : new AgileWing(type, state, time, yaw);
        } else {
          const body = type.airframe
            ? new RigidBody(type.airframe, state, time, yaw, type.observer)
            : new PointMass(type, state, time, yaw);
          this.navigator = navigation && new RotorNavigator(body, navigation, random);
          this.body = body;
        }
        this.body.battery = type.battery && battery;
        this.type = type;
        this.scanner =
          type.kind === "multirotor" && type.sensor ? new RangeScanner(type.sensor, type.radius, random) : undefined;
        return this.navigator?.autopilot ?? this.body;
      },
      ...options,
    });
  }

  /** How far it is from its committed trajectory. */
  get trackingError(): number {
    const { body, agent } = this;
    const trajectory = body && agent.trajectoryAt(body.time);
    if (!body || !trajectory) return 0;
    trajectory.sample(body.time, wanted);
    return hypot(body.position[0] - wanted[0], body.position[1] - wanted[1], body.position[2] - wanted[2]);
  }

  get plans(): number {
    return this.agent.plans;
  }

  /** Without a `wind`, it takes the one that blows where it is. */
  step(from: number, to: number, wind?: Vec3): void {
    const { body, type, scanner, outdoors } = this;
    if (!body) return;
    this.agent.update(from, PHYSICS_STEP);
    body.advance(to, wind ?? outdoors.windAt(from, body.position));
    this.navigator?.update();
    if (type?.battery !== undefined && body.position[2] > 0)
      body.battery = Math.max(0, (body.battery ?? 1) - ((body.load ?? 1) * PHYSICS_STEP) / type.battery.endurance);
    if (scanner && this.steps++ % SCAN_STEPS === 0)
      this.agent.perceive(scanner.scan(to, body.position, body.yaw, outdoors.world, outdoors.intrudersAt(to)));
  }
}
