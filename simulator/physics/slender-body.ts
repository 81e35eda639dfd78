import { add, clamp, distance, lerp, rotate, scale, unit, type Vec3 } from "../../shared/geometry/vector.ts";
import { PHYSICS_STEP } from "../../shared/runtime/clock.ts";
import type { State } from "../../shared/trajectory/trajectory.ts";
import type { SlenderType } from "../../shared/vehicle/vehicle-type.ts";
import type { SlenderAutopilot } from "../../vehicle-agent/hardware/autopilot.ts";

/** The body's real limits are this many times the planned ones. */
const RESERVE = 1.3;

/** Jamieson's kinematic model: it moves along its nose alone, and turns only as it moves. */
export class SlenderBody implements SlenderAutopilot {
  readonly kind = "slender";
  readonly fix = "rtk";
  position: Vec3;
  nose: Vec3;
  private speed = 0;
  private wanted: { direction: Vec3; speed: number };

  constructor(
    private readonly type: SlenderType,
    state: State,
    public time: number,
    yaw = 0,
  ) {
    this.position = [...state.position];
    this.nose = rotate([1, 0, 0], yaw);
    this.wanted = { direction: this.nose, speed: 0 };
  }

  get velocity(): Vec3 {
    return scale(this.nose, this.speed);
  }

  get yaw(): number {
    return Math.atan2(this.nose[1], this.nose[0]);
  }

  head(direction: Vec3, speed: number): void {
    this.wanted = { direction, speed };
  }

  stopMotors(): void {
    this.wanted = { direction: this.nose, speed: 0 };
  }

  advance(time: number): void {
    const { acceleration, turnRadius } = this.type.limits;
    const { velocity: before, wanted } = this;
    const surge = RESERVE * acceleration * PHYSICS_STEP;
    this.time = time;
    this.speed += clamp(wanted.speed - this.speed, -surge, surge);
    const swing = (RESERVE * this.speed * PHYSICS_STEP) / turnRadius;
    this.nose = unit(
      lerp(this.nose, wanted.direction, Math.min(1, swing / distance(this.nose, wanted.direction) || 0)),
    );
    this.position = add(this.position, scale(add(before, this.velocity), PHYSICS_STEP / 2));
  }
}
