import { atHeight, clamp, distance, hypot, type Vec3 } from "../shared/geometry/vector.ts";
import { planBrake } from "../shared/motion/move.ts";
import type { Envelope } from "../shared/trajectory/envelope.ts";
import { Trajectory } from "../shared/trajectory/trajectory.ts";
import type { VehicleType } from "../shared/vehicle-type.ts";
import type { AnyAutopilot, Custody } from "./autopilot.ts";
import type { Commitment } from "./commitment.ts";
import { timeToLiftOff } from "./lift-off.ts";

/** The least seconds between accounts of where a pilot has taken the vehicle. */
const ACCOUNT_INTERVAL = 0.3;
/** A lift-off may come this many seconds sooner than the warm-up, which the order has spent on its way. */
const SLACK = 1;

/** Keeps the ledger true of a real vehicle, which may refuse to fly, or be flown by someone else. */
export class Handover {
  private aborts = 0;
  private wasPiloted = false;
  private accountedAt = -Infinity;

  constructor(
    private readonly autopilot: AnyAutopilot,
    readonly custody: Custody,
    private readonly commitment: Commitment,
  ) {}

  /** Whether the vehicle could be ready for a trajectory. If not, it gets ready for the next. */
  canFly(trajectory: Trajectory, now: number): boolean {
    const { warmUp } = this.custody;
    if (warmUp === 0 || timeToLiftOff(trajectory, now, warmUp - SLACK) === Infinity) return true;
    this.custody.prepare();
    return false;
  }

  /** Declares where the vehicle is, if it has left its trajectory. Returns whether its orders have lapsed. */
  update(type: VehicleType, now: number): boolean {
    const { autopilot, custody, commitment } = this;
    const { piloted, aborts } = custody.status;
    const { position } = autopilot;
    const isNews = aborts !== this.aborts || piloted !== this.wasPiloted;
    Object.assign(this, { aborts, wasPiloted: piloted });
    if (!(isNews || piloted) || type.kind !== "multirotor") return false;
    custody.isAuthorised = false;
    const isOff = distance(position, commitment.trajectoryAt(now).positionAt(now)) > type.trackingError;
    if (!isNews && !(isOff && now > this.accountedAt + ACCOUNT_INTERVAL)) return true;
    this.accountedAt = now;
    const stopping = piloted ? stoppingFrom(position, autopilot.velocity, type.limits) : undefined;
    commitment.dodge((stopping ?? Trajectory.resting(atHeight(position, 0), 0)).delayed(now), false);
    return true;
  }
}

/** The best guess at what a pilot will do, within the limits that the ledger holds every trajectory to. */
function stoppingFrom(position: Vec3, [east, north, up]: Vec3, limits: Envelope): Trajectory {
  const share = Math.min(1, limits.speed / hypot(east, north));
  const brakeAt = (climb: number): Trajectory =>
    planBrake({ position, velocity: [share * east, share * north, climb], acceleration: [0, 0, 0] }, limits);
  const brake = brakeAt(clamp(up, -limits.descent, limits.climb));
  return brake.endPosition[2] < 0 ? brakeAt(0) : brake;
}
