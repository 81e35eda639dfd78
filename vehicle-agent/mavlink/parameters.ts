import mavlink, { type common as Common } from "node-mavlink";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { MavlinkLink } from "./link.ts";

const { MavParamType, ParamRequestRead, ParamSet } = mavlink.common;

/** Seconds between the copies of a request, and how many are sent before it is given up. */
const [RETRY_INTERVAL, MAX_COPIES] = [0.25, 16];
/** Requests under way at once. ArduPilot queues few, and a slow radio has little room. */
const WINDOW = 8;

const asFloat = new Float32Array(1);
const asInteger = new Int32Array(asFloat.buffer);

/**
 * MAVLink's parameter protocol, for a fixed list of names. They are polled in turn, since a ground station may change
 * them.
 */
export class Parameters {
  private readonly known = new Map<string, { value: number; type: Common.MavParamType }>();
  private readonly reads = new Map<string, number>();
  private readonly writes = new Map<string, { value: number; copies: number }>();
  private dueAt = -Infinity;
  private turn = 0;

  /** With `packsIntegers`, an integer travels as its own four bytes in the float field, as PX4 has it. */
  constructor(
    private readonly link: MavlinkLink,
    private readonly clock: Clock,
    private readonly names: string[],
    private readonly packsIntegers: boolean,
  ) {}

  /** Whether every parameter has been read or has timed out. */
  get areRead(): boolean {
    return this.unread.length === 0;
  }

  get isWriting(): boolean {
    return [...this.writes.values()].some(({ copies }) => copies <= MAX_COPIES);
  }

  get(name: string): number | undefined {
    return this.known.get(name)?.value;
  }

  /** Does nothing if that value is being written already, or has been refused. */
  set(name: string, value: number): void {
    if (this.writes.get(name)?.value !== value) this.writes.set(name, { value, copies: 0 });
  }

  hasRefused(name: string): boolean {
    return (this.writes.get(name)?.copies ?? 0) > MAX_COPIES;
  }

  /** Sends what is due, and returns whether anything was. */
  update(): boolean {
    const { link, clock, names, reads } = this;
    if (clock.now() < this.dueAt) return false;
    this.dueAt = clock.now() + RETRY_INTERVAL;
    const { unread } = this;
    for (const paramId of unread.length > 0 ? unread.slice(0, WINDOW) : [names[this.turn++ % names.length]]) {
      reads.set(paramId, (reads.get(paramId) ?? 0) + 1);
      link.send(ParamRequestRead, { paramId, paramIndex: -1 });
    }
    for (const [paramId, write] of this.writes) {
      const paramType = this.known.get(paramId)?.type ?? MavParamType.REAL32;
      asInteger[0] = write.value;
      if (write.copies++ < MAX_COPIES)
        link.send(ParamSet, { paramId, paramType, paramValue: this.isPacked(paramType) ? asFloat[0] : write.value });
    }
    return true;
  }

  take({ paramId, paramType, paramValue }: Common.ParamValue): void {
    if (!this.names.includes(paramId)) return;
    asFloat[0] = paramValue;
    // Seven digits undo the rounding of a float, so that 0.3 reads as 0.3.
    const value = this.isPacked(paramType) ? asInteger[0] : Number(paramValue.toPrecision(7));
    if (!Number.isFinite(value)) return;
    this.known.set(paramId, { value, type: paramType });
    if (this.writes.get(paramId)?.value === value) this.writes.delete(paramId);
  }

  private get unread(): string[] {
    return this.names.filter((name) => !this.known.has(name) && (this.reads.get(name) ?? 0) < MAX_COPIES);
  }

  private isPacked(type: Common.MavParamType): boolean {
    return this.packsIntegers && type !== MavParamType.REAL32;
  }
}
