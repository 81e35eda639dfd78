import { isMultirotor, isSensingVehicle, type Vehicle } from "../planning/airspace/vehicle.ts";
import {
  type Goal,
  haveArrived,
  isOut,
  type MissionContext,
  type MissionKind,
  type RunningStep,
} from "../server/mission/contract.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { described } from "../shared/schema.ts";
import { Goals, goto } from "./goto.ts";

/** Slack in the arrival time for avoiding each other: seconds, and a share of the longest flight. */
const FIRST_SLACK = 1;
const SLACK_SHARE = 0.02;
/** With fewer seconds than this to go, the others are too near their goals to be held back. */
const POINT_OF_NO_RETURN = 4;
/** Seconds by which an arrival may miss the common time. Twice that for a vehicle that flies by its sensor. */
const TOLERANCE = 0.5;

/** All arrive at the same moment: the earliest that the slowest can make. */
export const rendezvous: MissionKind<typeof Goals> = {
  name: "rendezvous",
  schema: described(Goals, "Each vehicle flies to its own goal, and all arrive at the same moment."),
  hasOneGoal: true,
  check: goto.check,
  start: ({ goals }, vehicles, context) => new Rendezvous(goals, vehicles, context),
};

class Rendezvous implements RunningStep {
  /** Infinity while the vehicles gather beside their goals. */
  private time = -Infinity;
  private slack = FIRST_SLACK;
  private readonly began: number;
  private readonly reported = new Set<Vehicle>();

  constructor(
    private readonly goals: Record<string, Vec3>,
    private readonly vehicles: Vehicle[],
    private readonly context: MissionContext,
  ) {
    this.began = context.clock.now();
    // No time can be set while a goal is still taken, as it is when vehicles trade places, or the way is unknown.
    if (vehicles.some(isSensingVehicle) || this.isAnyGoalTaken()) this.gather();
    else this.setTime();
  }

  react(): boolean {
    const { dispatcher, planner, clock } = this.context;
    const goals = this.vehicles.flatMap((vehicle) => dispatcher.goalOf(vehicle) ?? []);
    const present = goals.filter(({ vehicle }) => !isOut(this.context, vehicle));
    if (this.time === Infinity) {
      const isStillFinding = (vehicle: Vehicle): boolean =>
        isSensingVehicle(vehicle) && planner.flownBy(vehicle, clock.now()).end > clock.now();
      const isReady = ({ vehicle, phase, isHolding }: Goal): boolean =>
        !isMultirotor(vehicle) || (phase === "waiting" ? isHolding && !isStillFinding(vehicle) : phase !== "ordered");
      if (present.every(isReady) && (!this.isAnyGoalTaken() || present.some(({ phase }) => phase === "abandoned")))
        this.setTime();
      return false;
    }

    this.handleLateness(present);
    if (!haveArrived(this.context, this.vehicles)) return false;
    for (const { vehicle, point, phase } of goals) {
      // One that is lost now has no one left to arrive with.
      if (phase === "waiting") dispatcher.assign(vehicle, point);
      if (phase !== "arrived" || !isMultirotor(vehicle) || isOut(this.context, vehicle)) continue;
      const arrival = dispatcher.goalOf(vehicle)?.arrivedAt ?? this.began;
      if (arrival > this.began && Math.abs(arrival - this.time) > TOLERANCE * (isSensingVehicle(vehicle) ? 2 : 1))
        this.reportMiss(vehicle);
    }
    return true;
  }

  private handleLateness(goals: Readonly<Goal>[]): void {
    const { dispatcher, clock, log } = this.context;
    const left = this.time - clock.now();
    const late = goals.filter(
      ({ arriveAt, phase, tooLate, blocked }) =>
        arriveAt !== undefined && phase === "waiting" && (tooLate || (blocked && left < 0)),
    );
    if (late.length === 0) return;
    const isAnyoneClosing = goals.some(({ phase, order }) => order && (phase === "underway" || phase === "arrived"));
    if (left > POINT_OF_NO_RETURN || !isAnyoneClosing) {
      log.apply({
        kind: "decision",
        about: "rendezvous-postponed",
        text: `The rendezvous is put off, because ${late[0].vehicle.id} cannot make it in time.`,
      });
      this.slack *= 2;
      this.gather();
      return;
    }
    for (const { vehicle, point } of late) {
      this.reportMiss(vehicle);
      dispatcher.assign(vehicle, point);
    }
  }

  private reportMiss(vehicle: Vehicle): void {
    if (this.reported.has(vehicle)) return;
    this.reported.add(vehicle);
    this.context.log.apply({
      kind: "failure",
      about: "rendezvous-missed",
      vehicle: vehicle.index,
      text: `${vehicle.id} missed the rendezvous.`,
    });
  }

  private isAnyGoalTaken(): boolean {
    const { planner, clock } = this.context;
    const waiting = this.vehicles.filter((vehicle) => isMultirotor(vehicle) && !isOut(this.context, vehicle));
    return waiting.some((vehicle) => planner.occupantsOf(vehicle, this.goals[vehicle.id], clock.now()).length > 0);
  }

  private gather(): void {
    this.time = Infinity;
    for (const vehicle of this.vehicles.filter(isMultirotor))
      this.context.dispatcher.assign(vehicle, this.goals[vehicle.id], { arriveAt: Infinity });
  }

  private setTime(): void {
    const { dispatcher, fleet, clock } = this.context;
    const began = clock.now();
    const present = this.vehicles.filter((vehicle) => !isOut(this.context, vehicle));
    const requests = present.map((vehicle) => ({ vehicle, goal: this.goals[vehicle.id] }));
    const alone = dispatcher.estimateArrivals(requests, "alone").map((arrival = began) => arrival);
    // The longest flights have the least time to spare, so they choose first.
    const byNeed = [...requests.keys()].sort((a, b) => alone[b] - alone[a]).map((i) => requests[i]);
    const last = [...alone, ...dispatcher.estimateArrivals(byNeed, "together")].reduce<number>(
      (latest, arrival) => Math.max(latest, arrival ?? began),
      began,
    );
    // There is time for any one order to be missed and given again.
    const lead = present.reduce((most, vehicle) => Math.max(most, fleet.leadFor(vehicle)), 0);
    this.time = clock.now() + (last - began) * (1 + SLACK_SHARE) + this.slack * (1 + lead);
    for (const vehicle of new Set([...byNeed.map((request) => request.vehicle), ...this.vehicles])) {
      dispatcher.assign(vehicle, this.goals[vehicle.id], { arriveAt: this.time });
    }
  }
}
