import { distance } from "../shared/geometry/vector.ts";
import { lightOf, yawOf } from "../shared/show/effects.ts";
import type { Color } from "../shared/show/lights.ts";
import { isUnfinished } from "../shared/show/part.ts";
import { ROLL_TIME } from "../shared/steering/steering.ts";
import { afterSwitch, type FlightPlan, flownAt } from "../shared/trajectory/flight-plan.ts";
import type { Trajectory } from "../shared/trajectory/trajectory.ts";
import type { TimedEffects } from "./guidance/guidance.ts";
import { facingAt, lightAt, type Performance } from "./guidance/show-part.ts";

export interface Draft {
  /** Branches off the committed trajectory at its own start. */
  trajectory: Trajectory;
  /** The order that the draft completes, or 0. */
  completes: number;
  performance?: Performance;
  effects?: TimedEffects;
  edges?: [number, number][];
}

/** Seconds of the past to keep, for a control loop that is catching up. */
const HISTORY = 30;

/** The agent's half of the safety rule: it leaves its trajectory only for one that was granted in time. */
export class Commitment {
  /** The number of the proposal being flown. */
  flying = 0;
  completes = 0;
  /** Set while the plan is a part of a show. */
  performance?: Performance;
  effects?: TimedEffects;
  /** The last change that it took, and the last that it took or declined. */
  revision = 0;
  answered = 0;
  /** The plan that the ledger still holds, from a deviation until the ledger acknowledges the deviation report. */
  reserved?: FlightPlan;
  private edges: [number, number][] = [];
  private pending?: Draft;
  private latest = 0;

  constructor(public plan: FlightPlan) {}

  /** Every proposal up to this number has been either adopted or abandoned. */
  get decided(): number {
    return this.pending ? this.latest - 1 : this.latest;
  }

  /** What to fly at `time`. */
  trajectoryAt(time: number): Trajectory {
    const { flight, landing } = this.plan;
    return landing && time > landing.start ? landing : flight;
  }

  /** Undefined unless it is flying something with lights. */
  lightAt(time: number): Color | undefined {
    const { performance } = this;
    const effects = this.effectsAt(time);
    return performance ? lightAt(performance, time) : effects && lightOf(effects, time - effects.start);
  }

  /** The yaw to face, with its rate and acceleration where they are known. */
  facingAt(time: number): [number, number?, number?] | undefined {
    const { performance } = this;
    const effects = this.effectsAt(time);
    const yaw = performance && facingAt(performance, time);
    return yaw === undefined ? effects && yawOf(effects, time - effects.start) : [yaw];
  }

  private effectsAt(time: number): TimedEffects | undefined {
    return time < (this.effects?.until ?? Infinity) ? this.effects : undefined;
  }

  isOnEdgeAt(time: number): boolean {
    return this.edges.some(([from, until]) => time >= from - ROLL_TIME && time <= until);
  }

  /** The knife-edge intervals that would apply if a draft were granted. */
  edgesWith({ trajectory, edges }: Draft, now: number): [number, number][] {
    const kept = this.edges.filter(([from, until]) => until > now && (!edges || from < trajectory.start));
    return [...kept, ...(edges ?? [])];
  }

  /** Numbers a new proposal, which abandons any earlier one. */
  propose(draft: Draft): number {
    this.pending = draft;
    return ++this.latest;
  }

  /** Whether proposal `number` can still be adopted. */
  awaits(number: number, now: number): boolean {
    return this.pending !== undefined && number === this.latest && now < this.pending.trajectory.start;
  }

  abandon(): void {
    this.pending = undefined;
  }

  /**
   * Switches at once, without a grant. The reserved landing still follows, once the vehicle is back above it. With
   * `joins` false, as for a vehicle that was moved by hand, the new trajectory is not spliced onto the old.
   */
  deviate(trajectory: Trajectory, joins = true): void {
    this.reserved ??= this.plan;
    const { landing, flight } = this.reserved;
    const isBack = joins && landing && distance(trajectory.endPosition, flight.endPosition) < 1e-6;
    this.plan = {
      flight: joins ? afterSwitch(this.plan, trajectory, trajectory.start - HISTORY) : trajectory,
      landing: isBack ? landing.delayed(Math.max(0, trajectory.end - landing.start)) : undefined,
    };
    this.pending = undefined;
    this.completes = 0;
    this.performance = this.effects = undefined;
    this.flying = ++this.latest;
  }

  /** The ledger now holds the deviation, and its landing if it had one, as a single flight. */
  onDeviationAcknowledged(): void {
    this.plan = { flight: flownAt(this.plan, Infinity) };
    this.reserved = undefined;
  }

  /** Whether it has some of a show left to fly, even if that is held with no end. */
  isInShow(time: number): boolean {
    return this.performance !== undefined && isUnfinished(this.performance.part, this.performance.cue, time);
  }

  /** Takes a change, in place of the plan and of any open proposal. */
  revise(number: number, trajectory: Trajectory, performance: Performance | undefined, now: number): void {
    this.plan = { flight: afterSwitch(this.plan, trajectory, now - HISTORY) };
    this.revision = number;
    this.performance = performance;
    this.effects &&= { ...this.effects, until: Math.min(this.effects.until ?? Infinity, trajectory.start) };
    this.pending = undefined;
    this.completes = 0;
  }

  /** Takes a grant, unless it is stale or late. */
  adopt(number: number, landing: Trajectory | undefined, now: number): boolean {
    if (!this.pending || !this.awaits(number, now)) return false;
    this.plan = { flight: afterSwitch(this.plan, this.pending.trajectory, now - HISTORY), landing };
    this.completes = this.pending.completes;
    this.performance = this.pending.performance;
    this.effects = this.pending.effects;
    this.edges = this.edgesWith(this.pending, now);
    this.flying = number;
    this.pending = undefined;
    return true;
  }
}
