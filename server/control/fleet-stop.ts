import { homeOf, type Multirotor, type Vehicle } from "../../planning/airspace/vehicle.ts";
import type { Directives } from "../../shared/api/flight-view.ts";
import { norm, type Vec3 } from "../../shared/geometry/vector.ts";
import type { ShowControls } from "../mission/contract.ts";
import type { ChangePlan } from "../traffic/change-proof.ts";
import { planGroupDescent } from "./group-descent.ts";
import type { Operations } from "./operations.ts";

export type FleetAction = NonNullable<Directives["fleet"]>;

/** The shortest time to brake in, in seconds. */
const LEAST_RAMP = 1;
/** Seconds into the braking at which speeds are looked at. */
const SAMPLES = [0, 1, 2];
/** Routes to the ground are planned this many seconds before the fleet is at rest. */
const HEAD_START = 0.8;

/** Brakes the whole fleet at once when it is told to hold, land or go home. A show in the air does that itself. */
export class FleetStop {
  /** Whether it was an earlier coordinator that braked the fleet. */
  isInherited: boolean;
  private begun?: FleetAction;
  private isDescentDue = false;
  private restAt = -Infinity;

  constructor(
    private readonly operations: Operations,
    /** The action for which the fleet has been told to brake. A flight that then ends on the ground is its way down. */
    public done?: FleetAction,
  ) {
    // A successor brakes again for a hold, in case some vehicle missed the first time.
    this.begun = done === "hold" ? undefined : done;
    this.isInherited = this.begun !== undefined;
  }

  /** Whether it is too soon to choose where each vehicle is to go. */
  get isBraking(): boolean {
    const { changes, clock } = this.operations;
    return changes.isBusy || this.isDescentDue || (this.begun !== "hold" && clock.now() < this.restAt - HEAD_START);
  }

  /** `following` gives the vehicles that have no command of their own. */
  update(action: FleetAction | undefined, show: ShowControls | undefined, following: () => Vehicle[]): void {
    const { changes } = this.operations;
    if (show && !(show.stop && this.done)) {
      this.begun = show.stop?.action;
      this.onBraked(show.stop?.action, show.stop?.restAt);
    } else if (action !== this.begun) {
      const hadBegun = this.begun !== undefined;
      this.begun = action;
      this.isInherited = this.isDescentDue = false;
      if (!show) this.done = undefined;
      if (action) changes.begin((at) => this.planAt(at, action));
      else if (hadBegun) changes.cancel();
    }
    if (!this.isDescentDue || changes.isBusy) return;
    this.isDescentDue = false;
    const padOf = (vehicle: Vehicle): Vec3 => show?.statusOf(vehicle)?.origin ?? homeOf(vehicle);
    if (action === "land" || action === "home")
      changes.begin((at) => planGroupDescent(action, Math.max(at, this.restAt), following(), padOf, this.operations));
  }

  private onBraked(action: FleetAction | undefined, restAt = -Infinity): void {
    this.done = action;
    this.restAt = restAt;
    this.isDescentDue = action === "land" || action === "home";
  }

  private planAt(at: number, action: FleetAction): ChangePlan | undefined {
    const { vehicles, changes, ledger } = this.operations;
    const able = vehicles.filter((vehicle) => changes.canTake(vehicle)) as Multirotor[];
    const isMoving = (vehicle: Vehicle): boolean =>
      ledger.reservationsOf(vehicle).some(({ flight }) => flight.end > at);
    if (!able.some(isMoving)) {
      this.onBraked(action);
      return undefined;
    }
    const ramp = able.reduce((longest, vehicle) => Math.max(longest, this.rampOf(vehicle, at)), LEAST_RAMP);
    return {
      terms: { at, ramp },
      vehicles: able.filter((vehicle) => changes.mayBrake(vehicle, at, ramp)),
      onConflict: "way-out",
      onSent: () => this.onBraked(action, at + ramp),
    };
  }

  /** From a cruise, this ramp peaks at three quarters of the acceleration limit, and stays within the jerk limit. */
  private rampOf(vehicle: Multirotor, at: number): number {
    const { acceleration, jerk } = vehicle.type.limits;
    const speed = Math.max(
      ...this.operations.ledger
        .reservationsOf(vehicle)
        .flatMap(({ flight }) => SAMPLES.map((later) => norm(flight.stateAt(at + later).velocity))),
    );
    return Math.max((2 * speed) / acceleration, Math.sqrt((8 * speed) / jerk));
  }
}
