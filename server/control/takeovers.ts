import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { DecisionKind } from "../../shared/api/decision-kinds.ts";
import type { VehicleAction } from "../../shared/api/flight-view.ts";
import type { Report } from "../../shared/protocol/messages.ts";
import type { Operations } from "./operations.ts";

/** Metres above which a vehicle that aborts its take-off has left the ground. */
const LIFTED = 0.1;

interface Actions {
  of(vehicle: Vehicle): { action: VehicleAction; reason?: string } | undefined;
  set(vehicle: Vehicle, action: VehicleAction, reason: string): void;
}

/** Takes a vehicle out of the mission when it aborts a flight, or when a pilot or an onboard failsafe takes control. */
export class Takeovers {
  private readonly aborts = new Map<Vehicle, number>();
  /** The start time of each vehicle's latest failsafe that has been handled. */
  private readonly failsafes = new Map<Vehicle, number>();

  constructor(
    private readonly operations: Operations,
    private readonly actions: Actions,
  ) {}

  update(): void {
    const { fleet } = this.operations;
    for (const vehicle of fleet.watched) {
      const { report } = fleet.contactOf(vehicle);
      if (report) this.check(vehicle, report);
    }
  }

  private check(vehicle: Vehicle, { autopilot, failsafe, position }: Report): void {
    const { log } = this.operations;
    const { piloted, aborts = 0, reason = "its agent gave no reason" } = autopilot ?? {};
    const { action, reason: before = reason } = this.actions.of(vehicle) ?? {};
    const hasAborted = aborts > (this.aborts.get(vehicle) ?? aborts);
    const isNewFailsafe = failsafe !== undefined && failsafe.at !== this.failsafes.get(vehicle);
    this.aborts.set(vehicle, aborts);
    if (failsafe) this.failsafes.set(vehicle, failsafe.at);
    if (isNewFailsafe) log.apply({ kind: "failsafe", vehicle: vehicle.index });
    const change = (about: DecisionKind, next: VehicleAction, why: string, text: string): void => {
      if (action === "stop-motors" || action === next) return;
      // The mission goes on, but counts as failed: it asked for something that tripped the autopilot's own failsafe.
      const kind = next === "failsafe" && piloted && log.state.phase === "running" ? "failure" : "decision";
      log.apply({ kind, about, vehicle: vehicle.index, text: `${vehicle.id} ${text}.` });
      this.actions.set(vehicle, next, why);
    };
    const keptClear = "The others keep clear of it";
    if (piloted && autopilot?.failsafe)
      change("autopilot-failsafe", "failsafe", reason, `is taken by its autopilot's failsafe: ${reason}. ${keptClear}`);
    else if (piloted)
      change(
        "pilot-takeover",
        "pilot",
        reason,
        `is out of its agent's hands: ${reason}. Its pilot has it. ${keptClear}`,
      );
    else if (isNewFailsafe || (failsafe && !failsafe.isOver))
      change(
        "onboard-failsafe",
        "failsafe",
        failsafe.reason,
        `lands by its own failsafe, because ${failsafe.reason}. ${keptClear}`,
      );
    else if (action === "pilot" || action === "failsafe")
      change(
        "back-on-ground",
        "exclude",
        before,
        `is down${autopilot ? " and disarmed" : ""}. Resume it to let it fly again`,
      );
    else if (hasAborted)
      change(
        "flight-aborted",
        "exclude",
        reason,
        `${position[2] > LIFTED ? "lands" : "stays down"}, because ${reason}. Resume it to try again`,
      );
  }
}
