import type { FlightStage, FlightView } from "../../shared/api/flight-view.ts";
import type { MissionState } from "../../shared/api/mission-state.ts";
import { notStopped } from "../../shared/api/not-stopped.ts";

const NAMES: Record<FlightStage, string> = {
  joining: "Vehicles joining",
  preparing: "Proving the show",
  loaded: "Loaded",
  authorised: "Authorised",
  countdown: "Countdown",
  flying: "Flying",
  holding: "Holding",
  returning: "Returning home",
  landing: "Landing",
  over: "Over",
};
const ENDINGS: Partial<Record<MissionState["phase"], string>> = {
  done: "Done",
  failed: "Failed",
  aborted: "Called off",
};

export const BEFORE_START: FlightStage[] = ["joining", "preparing", "loaded", "authorised", "countdown"];

export function stageName(flight: Omit<FlightView, "time">, mission: MissionState | undefined): string {
  const { stage } = flight;
  if (stage === "holding" && notStopped(flight).length > 0) return "Stopping";
  return (stage === "over" && mission && ENDINGS[mission.phase]) || NAMES[stage];
}
