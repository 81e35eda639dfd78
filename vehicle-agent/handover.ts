import { atHeight, distance } from "../shared/geometry/vector.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { LANDING_SPEED } from "../shared/vehicle/autopilot-profile.ts";
import { columnsOf, distanceToColumns } from "../shared/vehicle/columns.ts";
import type { VehicleType } from "../shared/vehicle/vehicle-type.ts";
import type { Commitment } from "./commitment.ts";
import { stoppingFrom, thenLanding } from "./guidance/stop-guidance.ts";
import type { AnyAutopilot, Arming } from "./hardware/autopilot.ts";
import { timeToLiftOff } from "./hardware/lift-off.ts";

/** The least seconds between deviation reports while a pilot flies the vehicle. */
const DEVIATION_INTERVAL = 0.3;
/** Seconds ahead within which a take-off that the autopilot has begun cannot be changed. */
const LIFTING = 1;
/** Seconds without a step of the control loop after which the vehicle may have been anywhere. */
const STALL = 0.5;

/** Keeps a real vehicle's reservation accurate when it fails to fly, or someone else takes control. */
export class Handover {
  /** When the vehicle was last not known to be on its reservation. */
  strayedAt?: number;
  private aborts = 0;
  private wasPiloted = false;
  private deviatedAt = -Infinity;
  private updatedAt = Infinity;

  constructor(
    private readonly autopilot: AnyAutopilot,
    readonly arming: Arming,
    private readonly commitment: Commitment,
  ) {}

  /**
   * Whether the vehicle can be ready in time for a trajectory. If not, it starts arming for the next.
   */
  canFly(trajectory: Trajectory, now: number): boolean {
    const { warmUp, isLifting } = this.arming;
    if (isLifting && trajectory.start < now + LIFTING) return false;
    if (warmUp === 0 || timeToLiftOff(trajectory, now, warmUp) === Infinity) return true;
    this.arming.prepare();
    return false;
  }

  /**
   * Starts a deviation report if the vehicle has aborted or been taken over. Returns whether its orders have lapsed.
   * `measuredAt` is the time of the autopilot's position.
   */
  update(type: VehicleType, now: number, measuredAt: number): boolean {
    const { autopilot, arming, commitment } = this;
    const { piloted, aborts, profile } = arming.status;
    const { position, velocity } = autopilot;
    const hasChanged = aborts !== this.aborts || piloted !== this.wasPiloted;
    const flown = commitment.trajectoryAt(measuredAt);
    const isOff = distance(position, flown.positionAt(measuredAt)) > type.trackingError;
    const hasStrayed =
      isOff && !(profile && distanceToColumns(columnsOf(flown, profile), position, measuredAt) <= type.trackingError);
    if (hasStrayed || piloted || arming.isSilent || now > this.updatedAt + STALL) this.strayedAt = now;
    Object.assign(this, { aborts, wasPiloted: piloted, updatedAt: now });
    if (!(hasChanged || piloted) || type.kind !== "multirotor") return false;
    arming.isAuthorised = false;
    if (!hasChanged && !(isOff && now > this.deviatedAt + DEVIATION_INTERVAL)) return true;
    this.deviatedAt = now;
    // A stop is the best guess at what a pilot will do. An aborted flight ends in a landing.
    const stop = stoppingFrom(position, velocity, type.limits);
    const rest = piloted
      ? stop
      : arming.status.armed && position[2] > 0
        ? thenLanding(stop, type.limits, LANDING_SPEED)
        : Trajectory.resting(atHeight(position, 0), 0);
    commitment.deviate(rest.delayed(now), false);
    return true;
  }
}
