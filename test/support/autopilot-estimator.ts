// Where a test autopilot believes that it is, in the scenario's frame. It steers by this, and reports it.

/** The error of its accelerometers, in m/s², which nothing corrects once GPS is gone. */
const BIAS = 0.05;

export class Estimator {
  isDistrusted = false;
  /** Set from the loss of GPS until its return. */
  outage = undefined;

  /** `patience` is the seconds for which it reckons on without GPS. */
  constructor(craft, patience) {
    Object.assign(this, { craft, patience });
  }

  loseGps() {
    const { time, random } = this.craft;
    const bearing = 2 * Math.PI * random();
    this.outage ??= { since: time, bias: [BIAS * Math.cos(bearing), BIAS * Math.sin(bearing), 0] };
  }

  get secondsWithoutGps() {
    return this.outage ? this.craft.time - this.outage.since : 0;
  }

  /** From then on its horizontal position stands still. Its barometer still gives the height. */
  get hasGivenUp() {
    return this.outage?.lastKnown !== undefined;
  }

  step() {
    if (this.secondsWithoutGps >= this.patience) this.outage.lastKnown ??= this.position;
  }

  get position() {
    const { position, drift } = this.craft;
    const sensed = [position[0] + drift[0], position[1] + drift[1], position[2] + drift[2]];
    if (!this.outage) return sensed;
    const { lastKnown, bias } = this.outage;
    if (lastKnown) return [lastKnown[0], lastKnown[1], sensed[2]];
    return sensed.map((value, axis) => value + (bias[axis] * this.secondsWithoutGps ** 2) / 2);
  }

  get velocity() {
    const { velocity } = this.craft;
    if (!this.outage) return velocity;
    if (this.hasGivenUp) return [0, 0, velocity[2]];
    return velocity.map((value, axis) => value + this.outage.bias[axis] * this.secondsWithoutGps);
  }
}
