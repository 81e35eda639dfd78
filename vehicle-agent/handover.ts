import { atHeight, distance } from "../shared/geometry/vector.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import { LANDING_SPEED } from "../shared/vehicle/autopilot-profile.ts";
import { columnsOf, distanceToColumns } from "../shared/vehicle/columns.ts";
import type { VehicleType } from "../shared/vehicle/vehicle-type.ts";
import type { Commitment } from "./commitment.ts";
import { stoppingFrom, thenLanding } from "./guidance/stop-guidance.ts";
import type { AnyAutopilot, Arming } from "./hardware/autopilot.ts";
import { timeToLiftOff } from "./hardware/lift-off.ts";

/** The least seconds between accounts of where a pilot has taken the vehicle. */
const ACCOUNT_INTERVAL = 0.3;
/** Seconds ahead within which a take-off that the autopilot has begun cannot be changed. */
const LIFTING = 1;
/** Seconds without a step of the control loop after which the vehicle may have been anywhere. */
const STALL = 0.5;

/** Keeps the ledger true of a real vehicle, which may refuse to fly, or be flown by someone else. */
export class Handover {
  /** When it was last not known to be on its reservation. */
  strayedAt?: number;
  private aborts = 0;
  private wasPiloted = false;
  private accountedAt = -Infinity;
  private updatedAt = Infinity;

  constructor(
    private readonly autopilot: AnyAutopilot,
    readonly arming: Arming,
    private readonly commitment: Commitment,
  ) {}

  /** Whether the vehicle could be ready for a trajectory. If not, it gets ready for the next. */
  canFly(trajectory: Trajectory, now: number): boolean {
    const { warmUp, isLifting } = this.arming;
    if (isLifting && trajectory.start < now + LIFTING) return false;
    if (warmUp === 0 || timeToLiftOff(trajectory, now, warmUp) === Infinity) return true;
    this.arming.prepare();
    return false;
  }

  /**
   * Declares where the vehicle is, if it has left its trajectory. Returns whether its orders have lapsed. `measuredAt` is
   * the time of the autopilot's position.
   */
  update(type: VehicleType, now: number, measuredAt: number): boolean {
    const { autopilot, arming, commitment } = this;
    const { piloted, aborts, profile } = arming.status;
    const { position, velocity } = autopilot;
    const isNews = aborts !== this.aborts || piloted !== this.wasPiloted;
    const flown = commitment.trajectoryAt(measuredAt);
    const isOff = distance(position, flown.positionAt(measuredAt)) > type.trackingError;
    const hasStrayed =
      isOff && !(profile && distanceToColumns(columnsOf(flown, profile), position, measuredAt) <= type.trackingError);
    if (hasStrayed || piloted || arming.isSilent || now > this.updatedAt + STALL) this.strayedAt = now;
    Object.assign(this, { aborts, wasPiloted: piloted, updatedAt: now });
    if (!(isNews || piloted) || type.kind !== "multirotor") return false;
    arming.isAuthorised = false;
    if (!isNews && !(isOff && now > this.accountedAt + ACCOUNT_INTERVAL)) return true;
    this.accountedAt = now;
    // A stop is the best guess at what a pilot will do. A flight that is given up ends in a landing.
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
