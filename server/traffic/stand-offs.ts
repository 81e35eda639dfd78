import type { Vec3 } from "../../shared/geometry/vector.ts";
import type { Vehicle } from "../scenario/scenario.ts";
import type { Job } from "./job.ts";

/** Seconds that a vehicle waits before others are made to give way. */
const PATIENCE = 1.5;
/** Seconds after the last one was asked to make way, at which a right of way that has led to nothing passes on. */
const TURN_LENGTH = 20;

/**
 * Finds vehicles that wait on each other, or on one that has arrived, and gives one of them the right of way.
 * Whoever stands on its path then moves to a refuge until it has a route.
 */
export class StandOffs {
  /** When someone was last asked to make way for each holder. */
  private readonly holders = new Map<Job, number>();
  /** When each job last held it, so that the turn passes on. */
  private readonly lastTurn = new WeakMap<Job, number>();

  constructor(
    private readonly jobs: ReadonlyMap<Vehicle, Job>,
    private readonly onYield: (job: Job, to: Job) => void,
  ) {}

  update(now: number): void {
    for (const [holder, since] of this.holders) {
      const isOver =
        this.jobs.get(holder.vehicle) !== holder || holder.phase === "underway" || holder.phase === "arrived";
      if (isOver || now > since + TURN_LENGTH) this.release(holder, now);
    }
    const impatient = [...this.jobs.values()].filter(
      ({ phase, blocked }) => phase === "waiting" && blocked && now > blocked.since + PATIENCE,
    );
    const lastTurn = (job: Job): number => this.lastTurn.get(job) ?? -Number.MAX_VALUE;
    for (const job of impatient.sort((a, b) => lastTurn(a) - lastTurn(b))) {
      const blockers = this.blockersOf(job);
      const isSpokenFor = (other: Job): boolean => this.holders.has(other) || (other.yieldsTo ?? job) !== job;
      if (job.yieldsTo || blockers.some(isSpokenFor)) continue;
      const stuck = blockers.filter(
        (other) => !other.yieldsTo && (other.phase === "arrived" || this.holders.has(job) || this.waitsOn(other, job)),
      );
      this.clearWay(job, stuck, now);
    }
  }

  /** The lines that a job which is making way must get off. */
  pathsToClear(job: Job): Vec3[][] {
    const others = [...this.jobs.values()].filter((other) => other !== job && other.yieldsTo === job.yieldsTo);
    return [job.yieldsTo?.blocked?.path, ...others.map((other) => other.escape)].filter((path) => path !== undefined);
  }

  /** Whether a vehicle cannot be asked to clear an escape for the sake of `holder`. */
  isImmovable(vehicle: Vehicle, holder: Job): boolean {
    const job = this.jobs.get(vehicle);
    return !job || this.holders.has(job) || job.escape !== undefined || (job.yieldsTo ?? holder) !== holder;
  }

  /** A job cannot make way until those on `path` have made way for it. */
  clearEscape(job: Job, holder: Job, { path, by }: { path: Vec3[]; by: Vehicle[] }, now: number): void {
    job.escape = path;
    this.clearWay(
      holder,
      by.flatMap((vehicle) => this.jobs.get(vehicle) ?? []),
      now,
    );
  }

  private clearWay(holder: Job, jobs: Job[], now: number): void {
    for (const job of jobs.filter(({ yieldsTo }) => !yieldsTo)) {
      this.holders.set(holder, now);
      this.onYield(job, holder);
    }
  }

  private release(holder: Job, now: number): void {
    this.holders.delete(holder);
    this.lastTurn.set(holder, now);
    for (const job of this.jobs.values()) {
      if (job.yieldsTo !== holder) continue;
      job.yieldsTo = job.escape = undefined;
      job.retryAt = now;
    }
  }

  private blockersOf({ blocked }: Job): Job[] {
    const jobs = (blocked?.by ?? []).map((vehicle) => this.jobs.get(vehicle));
    return jobs.filter((job): job is Job => job?.vehicle.type.kind === "multirotor");
  }

  /** Whether a chain of waiting leads from one job to the other. */
  private waitsOn(from: Job, to: Job): boolean {
    const reached = new Set([from]);
    for (const job of reached) if (job.phase === "waiting") for (const next of this.blockersOf(job)) reached.add(next);
    return reached.has(to);
  }
}
