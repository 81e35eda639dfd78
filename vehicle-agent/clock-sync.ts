import { clamp } from "../shared/geometry/vector.ts";
import type { ClockState } from "../shared/protocol/messages.ts";
import type { OffsetClock } from "../shared/runtime/clock.ts";

/**
 * The most that two clocks drift apart, and the slew rate of the offset while the vehicle moves, in seconds per second.
 */
const DRIFT = 5e-5;
const SLEW = 1e-3;
/** How many of its latest messages the agent can match a reply to. */
const REMEMBERED = 64;

/**
 * Keeps the agent on the coordinator's time, by intersecting round-trip intervals. A reply is stamped between the
 * request's sending and the reply's arrival, so the true offset lies in every such interval, however asymmetric the
 * link. A clock that agrees with the intervals is left alone, since GPS or NTP sets it better than a radio can.
 */
export class ClockSync {
  private low = -Infinity;
  private high = Infinity;
  private measuredAt = 0;
  private adjustedAt?: number;
  /** Whether the vehicle's own clock has ever been proved wrong. */
  private isFaulted = false;
  /** A ring buffer of the timestamps sent, and of when each was sent by the vehicle's own clock. */
  private readonly stamps = new Float64Array(REMEMBERED).fill(Number.NaN);
  private readonly sentAt = new Float64Array(REMEMBERED);
  private latest = 0;

  constructor(private readonly clock: OffsetClock) {}

  /** The estimated error that is left in the fleet time, its uncertainty, and the correction applied so far. */
  get state(): ClockState {
    const { low, high, clock } = this;
    return { error: (low + high) / 2 - clock.offset, uncertainty: (high - low) / 2, correction: clock.offset };
  }

  /** Notes a message whose `time` may be echoed. */
  onSent(stamp: number): void {
    if (stamp === this.stamps[this.latest]) return;
    this.latest = (this.latest + 1) % REMEMBERED;
    this.stamps[this.latest] = stamp;
    this.sentAt[this.latest] = this.clock.own.now();
  }

  /** Takes a reply. Returns false if it is too old to match a request. */
  measure({ time, echo }: { time: number; echo: number }): boolean {
    const sent = this.sentAt[this.stamps.indexOf(echo)];
    if (sent === undefined) return false;
    const now = this.clock.own.now();
    const drift = DRIFT * Math.abs(now - this.measuredAt);
    const [low, high] = [Math.max(time - now, this.low - drift), Math.min(time - sent, this.high + drift)];
    // Disjoint intervals mean that one of the clocks has jumped, so only the latest counts.
    [this.low, this.high] = low <= high ? [low, high] : [time - now, time - sent];
    this.measuredAt = now;
    return true;
  }

  /** Whether the fleet time may be taken to be within `tolerance` of the coordinator's. */
  isWithin(tolerance: number): boolean {
    const [under, over] = [this.clock.offset - this.low, this.high - this.clock.offset];
    return this.isFaulted ? Math.max(under, over) <= tolerance : Math.min(under, over) >= -tolerance;
  }

  /**
   * Corrects the offset. A step would move a moving vehicle's reference, so it is slewed unless `mayStep` allows one.
   */
  adjust(tolerance: number, mayStep: () => boolean): void {
    const { clock, low, high } = this;
    const now = clock.own.now();
    const elapsed = clamp(now - (this.adjustedAt ?? now), 0, 1);
    this.adjustedAt = now;
    const { error, uncertainty } = this.state;
    const isWrong = Math.max(low - clock.offset, clock.offset - high) > 1e-6;
    const isSharper = uncertainty <= tolerance && Math.abs(error) + uncertainty > tolerance;
    if (low === -Infinity || !(isWrong || isSharper || this.isFaulted)) return;
    // On a slow link, a clock that is only just wrong is still better than the middle of the interval.
    const isFar = !this.isWithin(tolerance);
    const change = isFar || uncertainty <= tolerance ? error : clamp(0, low - clock.offset, high - clock.offset);
    if (Math.abs(change) > tolerance && mayStep()) {
      this.isFaulted = true;
      clock.offset += change;
    } else clock.offset += clamp(change, -SLEW * elapsed, SLEW * elapsed);
  }
}
