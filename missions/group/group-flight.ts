import { placementProblem } from "../../planning/airspace/placement.ts";
import type { Multirotor, Vehicle } from "../../planning/airspace/vehicle.ts";
import { haveArrived, isOut, type MissionContext, type RunningStep } from "../../server/mission/contract.ts";
import { distance, type Vec3 } from "../../shared/geometry/vector.ts";

/** A member's last goal in a step. */
export interface FinalPlace {
  vehicle: Vehicle;
  point: Vec3;
  /** Whether as near as possible will do. */
  isOptional?: boolean;
}

/**
 * A step in which multirotors fly together. They assemble by routes of their own, follow a stream of moving targets, and
 * close up by routes again.
 */
export abstract class GroupFlight implements RunningStep {
  protected phase: "assembling" | "streaming" | "closing" = "assembling";
  protected abstract readonly members: Multirotor[];
  private assembling: Vehicle[] = [];

  constructor(protected readonly context: MissionContext) {}

  react(): boolean {
    if (this.phase === "closing") return haveArrived(this.context, this.members);
    if (this.phase === "streaming") this.sendTargets();
    else if (haveArrived(this.context, this.assembling)) this.setOff();
    return false;
  }

  /** Creates the target streams, once the members have assembled. */
  protected abstract openStreams(): void;

  /** Called in each tick of the streaming phase, which it ends by calling `close`. */
  protected abstract sendTargets(): void;

  /** The members that are not lost, held or withdrawn. */
  protected get present(): Multirotor[] {
    return this.members.filter((vehicle) => !isOut(this.context, vehicle));
  }

  /** Sends the members to where the flight begins, unless all are nearly there. */
  protected assemble(placeOf: (member: number) => Vec3): void {
    const { members, context } = this;
    const { planner, clock } = context;
    const isThere = (vehicle: Vehicle, i: number): boolean => {
      const flown = planner.flownBy(vehicle, clock.now());
      return isOut(context, vehicle) || (flown.tail.kind === "hover" && distance(flown.endPosition, placeOf(i)) < 0.3);
    };
    // A member whose place is inside an obstacle is not sent there. It finds its place once the group is under way.
    const isFree = (vehicle: Vehicle, i: number): boolean =>
      !placementProblem(planner.routerFor(vehicle).world, vehicle, placeOf(i), "goal");
    if (members.every(isThere)) this.comeToRest();
    else this.gather(members.filter(isFree), (vehicle) => placeOf(members.indexOf(vehicle)));
  }

  /** Lets the members fly out what they were granted before the step resumed, since a stream begins from rest. */
  protected comeToRest(): void {
    const { planner, clock } = this.context;
    const moving = this.present.filter((vehicle) => planner.flownBy(vehicle, clock.now()).end > clock.now());
    this.gather(moving, (vehicle) => planner.flownBy(vehicle, clock.now()).endPosition);
  }

  private gather(sent: Multirotor[], placeOf: (vehicle: Multirotor) => Vec3): void {
    for (const vehicle of sent) this.context.dispatcher.assign(vehicle, placeOf(vehicle), { isOptional: true });
    this.assembling = sent;
    this.phase = "assembling";
  }

  protected setOff(): void {
    this.phase = "streaming";
    this.openStreams();
  }

  protected close(places: FinalPlace[]): void {
    for (const { vehicle, point, isOptional } of places) this.context.dispatcher.assign(vehicle, point, { isOptional });
    this.phase = "closing";
  }
}
