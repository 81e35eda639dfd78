import { add, scale, type Vec3 } from "../../shared/geometry/vector.ts";
import type { GpsFix } from "./readings.ts";

/** How far dead reckoning strays in a second, in metres: level, and in height. */
const [LEVEL_STRAY, HEIGHT_STRAY] = [0.5, 0.3];
const MEMORY = 2;

/**
 * Kingston's INS: dead reckoning, corrected by GPS and the altimeter. A late fix is compared with the estimate for its
 * time.
 */
export class PositionFilter {
  private levelVariance = 1;
  private heightVariance = 1;
  /** How far it has moved in each of the latest steps. */
  private readonly moves: { time: number; move: Vec3 }[] = [];

  constructor(
    public position: Vec3,
    private readonly fixError: number,
    private readonly altitudeError: number,
  ) {}

  predict(time: number, step: number, velocity: Vec3): void {
    const move = scale(velocity, step);
    this.position = add(this.position, move);
    this.levelVariance += step * LEVEL_STRAY ** 2;
    this.heightVariance += step * HEIGHT_STRAY ** 2;
    if (this.moves.push({ time, move }) > MEMORY / step) this.moves.shift();
  }

  takeFix({ time, position }: GpsFix): void {
    const gain = this.levelVariance / (this.levelVariance + (2 * this.fixError) ** 2 + 1e-4);
    for (const axis of [0, 1]) {
      const since = this.moves.reduce((sum, one) => sum + (one.time > time + 1e-6 ? one.move[axis] : 0), 0);
      this.position[axis] += gain * (position[axis] + since - this.position[axis]);
    }
    this.levelVariance *= 1 - gain;
  }

  takeAltitude(altitude: number): void {
    const gain = this.heightVariance / (this.heightVariance + this.altitudeError ** 2 + 1e-4);
    this.position[2] += gain * (altitude - this.position[2]);
    this.heightVariance *= 1 - gain;
  }
}
