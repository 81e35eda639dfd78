import type { FlightStage } from "../../shared/api/flight-view.ts";
import type { MissionState } from "../../shared/api/mission-state.ts";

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

export const stageName = ({ stage }: { stage: FlightStage }, mission: MissionState | undefined): string =>
  (stage === "over" && mission && ENDINGS[mission.phase]) || NAMES[stage];
