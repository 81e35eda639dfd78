import { toRadians, wrapAngle } from "../../shared/geometry/angle.ts";
import { clamp, hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import type { State } from "../../shared/trajectory/trajectory.ts";
import type { FixedWingType } from "../../shared/vehicle/vehicle-type.ts";
import type { FixedWingAutopilot, WingResponse } from "../../vehicle-agent/hardware/autopilot.ts";

/** Kingston's six-state fixed-wing: first-order holds on heading and airspeed, and a second-order hold on altitude. */
export class SixStateWing implements FixedWingAutopilot {
  readonly kind = "fixed-wing";
  readonly fix = "3d";
  readonly response: WingResponse = { heading: 1, speed: 2, altitude: 2, climbDamping: 2.8 };
  readonly position: Vec3;
  readonly velocity: Vec3;
  yaw: number;
  airspeed: number;
  private readonly command: { yaw: number; airspeed: number; altitude: number };

  constructor(
    private readonly type: FixedWingType,
    { position, velocity }: State,
    public time: number,
    wind: Vec3,
  ) {
    this.position = [...position];
    this.velocity = [...velocity];
    this.yaw = Math.atan2(velocity[1] - wind[1], velocity[0] - wind[0]);
    this.airspeed = hypot(velocity[0] - wind[0], velocity[1] - wind[1]);
    this.command = { yaw: this.yaw, airspeed: this.airspeed, altitude: position[2] };
  }

  hold(yaw: number, airspeed: number, altitude: number): void {
    this.command.yaw = yaw;
    this.command.airspeed = airspeed;
    this.command.altitude = altitude;
  }

  advance(time: number, wind: Vec3): void {
    const { position, velocity, command, response } = this;
    const { limits } = this.type;
    const maxTurnRate = toRadians(limits.turnRate);
    const turn = clamp(response.heading * wrapAngle(command.yaw - this.yaw), -maxTurnRate, maxTurnRate) * PHYSICS_STEP;
    const gain =
      response.speed * (clamp(command.airspeed, limits.minSpeed, limits.speed) - this.airspeed) * PHYSICS_STEP;
    const pull = response.altitude * (command.altitude - position[2]) - response.climbDamping * velocity[2];
    const climb = clamp(velocity[2] + pull * PHYSICS_STEP, -limits.descent, limits.climb);

    position[0] += ((this.airspeed + gain / 2) * Math.cos(this.yaw + turn / 2) + wind[0]) * PHYSICS_STEP;
    position[1] += ((this.airspeed + gain / 2) * Math.sin(this.yaw + turn / 2) + wind[1]) * PHYSICS_STEP;
    position[2] += ((velocity[2] + climb) / 2) * PHYSICS_STEP;
    this.yaw = wrapAngle(this.yaw + turn);
    this.airspeed += gain;
    velocity[0] = this.airspeed * Math.cos(this.yaw) + wind[0];
    velocity[1] = this.airspeed * Math.sin(this.yaw) + wind[1];
    velocity[2] = climb;
    this.time = time;
  }
}
