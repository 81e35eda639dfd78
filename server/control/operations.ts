import type { MissionLog } from "../../report/log/mission-log.ts";
import type { AirspaceLedger } from "../airspace/airspace-ledger.ts";
import type { FleetLink } from "../fleet/fleet-link.ts";
import type { MissionContext } from "../mission/contract.ts";
import type { Dispatcher } from "../traffic/dispatcher.ts";
import type { JointChanges } from "../traffic/joint-changes.ts";
import type { TrafficPlanner } from "../traffic/traffic-planner.ts";
import type { WayClearing } from "../traffic/way-clearing.ts";

/** The coordinator's full view of its parts. Missions get the narrower `MissionContext`. */
export interface Operations extends MissionContext {
  ledger: AirspaceLedger;
  fleet: FleetLink;
  planner: TrafficPlanner;
  dispatcher: Dispatcher;
  log: MissionLog;
  changes: JointChanges;
  wayClearing: WayClearing;
}
