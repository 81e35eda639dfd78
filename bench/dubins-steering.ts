import { AgileSteering } from "../dist/shared/steering/agile-steering.js";
import { dubinsPaths } from "../dist/shared/steering/dubins.js";
import { endOf } from "../dist/shared/steering/steering.js";

const [NODE_SPACING, LONGEST_STEP] = [0.75, 3];

/** Levin's yardstick: the same tree and the same hover transitions, steered by level Dubins curves, with no turn-around. */
export class DubinsSteering extends AgileSteering {
  turnAround = undefined;

  constructor(type, random) {
    super(type);
    this.random = random;
  }

  toward(pose, point) {
    const { speed, turnRadius, random } = this;
    const yaw = Math.atan2(pose.heading[1], pose.heading[0]);
    const [[first, straight, last]] = dubinsPaths(pose.position, yaw, point, 2 * Math.PI * random(), turnRadius);
    const turn = (angle) => [(Math.sign(angle) * speed) / turnRadius, (Math.abs(angle) * turnRadius) / speed];
    const edges = [];
    let left = LONGEST_STEP;
    for (const [rate, whole] of [turn(first), [0, straight / speed], turn(last)]) {
      const seconds = Math.min(whole, left);
      const count = Math.ceil(seconds / NODE_SPACING);
      for (let i = 0; i < count; i++)
        edges.push([this.trim(endOf(edges.at(-1) ?? [], pose), rate, 0, seconds / count)]);
      left -= seconds;
    }
    return edges;
  }
}
