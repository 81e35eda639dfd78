import type { Sensor } from "../../shared/vehicle/vehicle-type.ts";
import type { Scan } from "../hardware/scanner.ts";
import { EchoTracker } from "./echo-tracker.ts";
import { RollingMap } from "./rolling-map.ts";
import { Sightings } from "./sightings.ts";

/** Processes a vehicle's scans into a map, moving obstacles and sightings. */
export class Perception {
  readonly map: RollingMap;
  readonly tracker = new EchoTracker();
  readonly sightings = new Sightings();
  /** The time of the latest scan. */
  time = -Infinity;
  /** The last clear height. Set while an obstacle right above or below blinds the scanner. */
  retreatTo?: number;
  private clearHeight?: number;

  constructor(readonly sensor: Sensor) {
    this.map = new RollingMap(sensor.range);
  }

  update(scan: Scan): void {
    this.time = scan.time;
    const isCovered = scan.ranges.every((range, beam) => range === 0 && scan.hits[beam]);
    this.retreatTo = isCovered ? this.clearHeight : undefined;
    if (isCovered) return;
    this.clearHeight = scan.origin[2];
    this.map.update(scan);
    this.sightings.note(this.tracker.update(scan, this.map), scan.time, scan.origin[2]);
  }
}
