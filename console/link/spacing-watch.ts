import { type FlatFrame, STATUSES } from "../../shared/api/telemetry.ts";
import { ClosestPair } from "../../shared/geometry/closest-pair.ts";

export interface Spacing {
  time: number;
  distance: number;
  pair: number[];
}

/** Seconds of history, and of each of its points. */
export const SPACING_WINDOW = 60;
const POINT_SPAN = 0.5;
const ABSENT = STATUSES.indexOf("absent");

/** The closest two vehicles of every frame, and the worst of each half second. */
export class SpacingWatch {
  history: Spacing[] = [];
  latest?: Spacing;
  private readonly finder: ClosestPair;

  constructor(vehicles: number) {
    this.finder = new ClosestPair(vehicles);
  }

  take({ time, positions, looks }: FlatFrame): void {
    const absent = new Set<number>();
    for (let i = 0; 4 * i < looks.length; i++) if (looks[4 * i + 3] === ABSENT) absent.add(i);
    this.finder.update(positions, absent.size > 0 ? absent : undefined);
    const { distance, pair } = this.finder;
    this.latest = Number.isFinite(distance) ? { time, distance, pair } : undefined;
    if (!this.latest) return;
    const last = this.history.at(-1);
    if (last && time >= last.time && time < last.time + POINT_SPAN) {
      if (distance < last.distance) Object.assign(last, { distance, pair });
    } else {
      const kept = this.history.filter((point) => point.time > time - SPACING_WINDOW && point.time < time);
      this.history = [...kept, { ...this.latest }];
    }
  }
}
