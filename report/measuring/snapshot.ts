import type { MissionState } from "../../shared/api/mission-state.ts";

/** The whole fleet at one physics step. Each array has three numbers for each vehicle. */
export class Snapshot {
  time = 0;
  /** `time` on the fleet's clock. */
  clockTime = 0;
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  readonly colors: Uint8Array;
  /** The largest share of its own limit that any vehicle reaches. */
  speedShare = 0;
  trackingShare = 0;

  constructor(
    vehicles: number,
    public state: MissionState,
  ) {
    this.positions = new Float64Array(3 * vehicles);
    this.velocities = new Float64Array(3 * vehicles);
    this.colors = new Uint8Array(3 * vehicles);
  }
}
