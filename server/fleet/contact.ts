import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";
import type { ClockState, Join, Order, Report } from "../../shared/protocol/messages.ts";
import { ProgressChecker } from "../../shared/runtime/progress.ts";

/** Seconds between the time messages by which an agent keeps its clock in step. */
const TIME_INTERVAL = 5;
const FIRST_TIME_CHECKS = 10;
const MAX_SEEN = 2000;
/** Messages a second from one vehicle, past which they are dropped. */
const MAX_MESSAGE_RATE = 200;

/** What the coordinator knows of its link to one vehicle. */
export class Contact {
  /** The boot number of the agent process that has joined. */
  boot?: number;
  lastHeard = -Infinity;
  report?: Report;
  /** The last report that the ledger took. */
  settled?: Report;
  /** False for an agent that can only be given a change as an order. */
  takesChanges = false;
  /** Absent for an agent that does not keep its own clock in step. */
  clock?: ClockState;
  private timeSentAt = -Infinity;
  private timesSent = 0;
  /** Boot numbers of replaced agent processes, whose messages may still be on their way. */
  readonly retired = new Set<number>();
  /** Messages received in the current whole second, for the rate limit. */
  private messages = 0;
  private second = 0;
  private readonly movement = new ProgressChecker<Vec3>(distance);
  /** Seconds that a message takes one way, leaning toward the slowest. */
  latency = 0;
  /** A factor on `lead`. It grows each time a departure is missed, and shrinks with each report. */
  leadFactor = 1;
  /** Its latest sightings, for drawing. */
  readonly seen = new Map<string, Vec3>();
  order?: Pick<Order, "number" | "instruction">;
  orderSentAt = -Infinity;

  constructor(
    readonly vehicle: Vehicle,
    readonly downlink: string,
  ) {}

  admit({ boot, clock, takesChanges = false }: Join, now: number, isLate: boolean): void {
    if (this.boot !== undefined) this.retired.add(this.boot);
    Object.assign(this, {
      boot,
      clock,
      lastHeard: now,
      // A late agent is told at once whether the store is behind, so that it can tell a successor.
      timeSentAt: isLate ? -Infinity : now - (this.vehicle.index % 50) / 10,
      timesSent: 0,
      report: undefined,
      settled: undefined,
      takesChanges,
    });
  }

  /**
   * Whether to answer this report with the time. The agent is told more often at first, while its estimate is rough.
   */
  claimTimeCheck(now: number, clockError: number): boolean {
    const isRough = this.timesSent < FIRST_TIME_CHECKS && (this.clock?.uncertainty ?? 0) > clockError / 4;
    if (!this.clock || now < this.timeSentAt + (isRough ? TIME_INTERVAL / FIRST_TIME_CHECKS : TIME_INTERVAL))
      return false;
    this.timeSentAt = now;
    this.timesSent++;
    return true;
  }

  /** Counts a message, and returns whether it is within the limit. */
  isAllowed(now: number): boolean {
    if (Math.floor(now) !== this.second) this.messages = 0;
    this.second = Math.floor(now);
    return ++this.messages <= MAX_MESSAGE_RATE;
  }

  /** Updates the latency estimate from a message that the agent stamped at `sent`. */
  measure(sent: number, now: number): void {
    this.latency = Math.max(0.9 * this.latency, Math.min(now - sent, 2 * this.latency + 0.5));
    this.leadFactor = Math.max(1, this.leadFactor * 0.995);
  }

  take(report: Report, now: number): void {
    this.measure(report.time, now);
    this.report = report;
    for (const [x, y] of report.sightings ?? []) {
      const z = Math.round(report.position[2]);
      this.seen.set(`${x},${y},${z}`, [x, y, z]);
      if (this.seen.size > MAX_SEEN) this.seen.delete(this.seen.keys().next().value as string);
    }
    this.clock = report.clock ?? this.clock;
    this.movement.update(report.position, now);
  }

  /** When the vehicle last moved a metre from its previous position. */
  get movedAt(): number {
    return this.movement.progressedAt;
  }

  /** Seconds to allow for an order to arrive, be proposed and be granted, with a few repeats of each, and for arming. */
  get lead(): number {
    return (0.8 + 6 * this.latency) * this.leadFactor + (this.report?.autopilot?.notice ?? 0);
  }

  get isOrderUnheard(): boolean {
    return this.order !== undefined && (this.report?.order ?? 0) < this.order.number;
  }
}
