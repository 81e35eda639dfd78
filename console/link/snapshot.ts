import type { VehicleAction } from "../../shared/api/flight-view.ts";
import type { MissionState } from "../../shared/api/mission-state.ts";
import { notStopped } from "../../shared/api/not-stopped.ts";
import type { ServerState } from "../../shared/api/records.ts";
import type { LiveScene } from "../../shared/api/scene.ts";
import { type FlatFrame, STATUSES } from "../../shared/api/telemetry.ts";
import type { Spacing, SpacingWatch } from "./spacing-watch.ts";

/** The conditions that need an operator's attention, the worst first. */
export const TROUBLES = [
  "Moving",
  "Motors stopped",
  "Pilot flying",
  "Failsafe",
  "Too close",
  "Lost",
  "Silent",
  "Not joined",
  "Stuck",
  "Off course",
  "Low battery",
  "Stayed down",
];

/** Seconds without a report, and the share of a charge, at which a vehicle needs attention. */
export const SILENT_AFTER = 3;
const LOW_BATTERY = 0.2;

const ORDERED: Record<VehicleAction, string> = {
  hold: "Holding",
  failsafe: "Failsafe",
  home: "Going home",
  land: "Landing",
  "stop-motors": "Motors stopped",
  exclude: "Excluded",
  remove: "Off the field",
  pilot: "Pilot flying",
};

export type Group = "not stopped" | "simulated";

/** The fleet as the panels show it, a few times a second. */
export interface Snapshot {
  scene: LiveScene;
  frame: FlatFrame;
  mission: MissionState;
  /** What each vehicle is doing, or what is wrong with it. */
  conditions: string[];
  troubled: number[];
  /** The ids that the fleet table finds by "not stopped", and by "simulated". */
  groups: Record<Group, Set<string>>;
  closest?: Spacing;
  spacings: Spacing[];
}

export function snapshotOf(
  scene: LiveScene,
  frame: FlatFrame,
  { flight, mission }: Required<Pick<ServerState, "flight" | "mission">>,
  { latest: closest, history }: SpacingWatch,
): Snapshot {
  const { directives } = flight;
  const actions = new Map(directives.vehicles.map(({ id, action }) => [id, action]));
  const awaited = new Set(flight.unacknowledged);
  const stopping = new Set(flight.inProgress);
  const moving = new Set(flight.moving);
  const tooClose = closest && closest.distance < scene.separation ? closest.pair : [];
  const conditions = scene.vehicles.map(({ id, kind, trackingError = Infinity }, i): string => {
    const status = STATUSES[frame.looks[4 * i + 3]];
    const action = actions.get(id) ?? directives.fleet;
    if (moving.has(id)) return "Moving";
    // Motors are only shown as stopped once the vehicle has confirmed it.
    if (action === "stop-motors" && awaited.has(id)) return "Unconfirmed";
    if (action && action !== "hold" && action !== "home" && action !== "land") return ORDERED[action];
    if (tooClose.includes(i)) return "Too close";
    if (status === "lost") return "Lost";
    if (status === "absent") return "Not joined";
    if (frame.ages[i] > SILENT_AFTER) return "Silent";
    if (status === "stuck") return "Stuck";
    if (frame.trackingErrors[i] > trackingError) return "Off course";
    if (frame.batteries[i] < LOW_BATTERY) return "Low battery";
    if (status === "grounded") return "Stayed down";
    if (awaited.has(id)) return "Unconfirmed";
    if (frame.positions[3 * i + 2] < 0.05) return "On the ground";
    if (action === "hold" && stopping.has(id)) return "Stopping";
    if (action) return kind !== "multirotor" && action !== "hold" ? ORDERED.home : ORDERED[action];
    return status === "flying" ? "Flying" : status === "arrived" ? "Arrived" : "Waiting";
  });
  const troubled = [...conditions.keys()].filter((i) => TROUBLES.includes(conditions[i]));
  const groups = { "not stopped": new Set(notStopped(flight)), simulated: new Set(flight.autopilots?.simulated) };
  return { scene, frame, mission, conditions, troubled, groups, closest, spacings: history };
}
