import type { RaceCourse } from "../../planning/race/plan-race.ts";
import { wrapAngle } from "../../shared/geometry/angle.ts";
import { distance, distanceToSegment, hypot } from "../../shared/geometry/vector.ts";
import { passesGate } from "../../shared/world/gate.ts";
import type { VehicleRecord } from "./vehicle-record.ts";

/** The level speed, in m/s, from which a heading is compared with the velocity's. */
const MOVING = 1;

/** Times one vehicle's race from its true positions. */
export class RaceWatch {
  /** When it went through each gate so far, and past the finish. */
  readonly gateTimes: number[] = [];
  finishedAt?: number;
  /** Radians by which its nose was off the wanted heading, at worst. */
  headingError?: number;
  private nearest = Infinity;

  constructor(
    readonly step: number,
    readonly race: RaceCourse,
    readonly record: VehicleRecord,
    readonly startedAt: number,
  ) {}

  update(time: number, yaw: number | undefined): void {
    const { race, record, gateTimes } = this;
    const { position, velocity, previous, vehicle } = record;
    if (time < this.startedAt || this.finishedAt !== undefined) return;
    const wanted = race.heading === "velocity" ? Math.atan2(velocity[1], velocity[0]) : vehicle.yaw;
    if (yaw !== undefined && hypot(velocity[0], velocity[1]) >= MOVING)
      this.headingError = Math.max(this.headingError ?? 0, Math.abs(wrapAngle(yaw - wanted)));
    const next = race.gates.at(gateTimes.length);
    if (next && passesGate(next, previous.position, position)) gateTimes.push(time);
    if (next) return;
    this.nearest = Math.min(this.nearest, distanceToSegment(race.to, previous.position, position));
    if (this.nearest <= record.arrivalRadius && distance(position, race.to) > this.nearest + 1e-9)
      this.finishedAt = time;
  }
}
