import { FULL_TURN, toRadians, wrapAngle, yawBetween } from "../geometry/angle.ts";
import { add, clamp, distance, planarDistance, rotate, scale, subtract, type Vec3 } from "../geometry/vector.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import type { AgileType } from "../vehicle/vehicle-type.ts";
import { dubinsPaths } from "./dubins.ts";
import { cruiseToHover, hoverToCruise, turnAround } from "./manoeuvres.ts";
import { endOf, evenKnots, type Gap, type Motion, type Pose, type SteeringFunction } from "./steering.ts";

/** Seconds for which the path of one primitive continues while the agile fixed-wing rolls into the next. */
export const TRANSITION_DELAY = 0.23;
const [RATE_STEP, CLIMB_STEP] = [toRadians(10), 1];
/** The m/s² at which the rate of climb changes. Levin's thesis steps it, which no reservation could follow. */
const PULL_UP = 5;
/** Seconds: the longest step of the tree, and the time between its nodes. */
const [LONGEST_STEP, NODE_SPACING] = [3, 0.75];
/** The range in metres, and top speed, of translating in a hover. This is how a flight ends exactly at its goal. */
const [CREEP_REACH, CREEP_SPEED] = [3.5, 1.5];
/** Metres of straight flight before a gap, to settle and roll, in order of preference. */
const RUN_INS = [16, 11];
const KNOT_ANGLE = toRadians(20);

const yawOf = ({ heading }: Pose): number => Math.atan2(heading[1], heading[0]);
const facing = (position: Vec3, yaw: number): Pose => ({
  position,
  heading: [Math.cos(yaw), Math.sin(yaw), 0],
  turnRate: 0,
  climb: 0,
});
const local = new Float64Array(9);

/** Levin's manoeuvre space for an agile fixed-wing, and his analytic steering function. */
export class AgileSteering implements SteeringFunction {
  readonly speed: number;
  readonly turnRadius: number;
  readonly steepness = 1 / 6;
  private readonly fastestTurn: number;
  private readonly manoeuvres: Record<"hover-to-cruise" | "cruise-to-hover" | "turn-around", Trajectory>;

  constructor(private readonly type: AgileType) {
    const { speed, turnRate } = type.limits;
    this.speed = speed;
    this.fastestTurn = RATE_STEP * Math.floor(turnRate / 10);
    this.turnRadius = speed / this.fastestTurn;
    this.manoeuvres = {
      "hover-to-cruise": hoverToCruise(speed),
      "cruise-to-hover": cruiseToHover(speed),
      "turn-around": turnAround(speed),
    };
  }

  /** The trim primitive that is nearest these rates. With the default limits there are 115, and the hover makes 116. */
  nearestTrim(turnRate: number, climb: number): [turnRate: number, climb: number] {
    const { limits } = this.type;
    return [
      clamp(RATE_STEP * Math.round(turnRate / RATE_STEP), -this.fastestTurn, this.fastestTurn) + 0,
      clamp(CLIMB_STEP * Math.round(climb / CLIMB_STEP), -Math.floor(limits.descent), Math.floor(limits.climb)) + 0,
    ];
  }

  /** In a prop-hang the vehicle can roll to any heading before it sets off. */
  launches({ position }: Pose, goal: Vec3): Motion[][] {
    return Array.from({ length: 8 }, (_, i) => [
      this.manoeuvre("hover-to-cruise", facing(position, yawBetween(position, goal) + (i * FULL_TURN) / 8)),
    ]);
  }

  stop(pose: Pose): Motion[] {
    const level = this.levelOff(pose);
    return [...level, this.manoeuvre("cruise-to-hover", endOf(level, pose))];
  }

  turnAround(pose: Pose): Motion[] {
    const level = this.levelOff(pose);
    return [...level, this.manoeuvre("turn-around", endOf(level, pose))];
  }

  toward(pose: Pose, point: Vec3): Motion[][] {
    const { turnRate, climb, seconds } = this.arcTo(pose, point, 0);
    return this.legs(pose, turnRate, climb, clamp(seconds, NODE_SPACING / 2, LONGEST_STEP));
  }

  finishes(pose: Pose, goal: Vec3, isAtRest: boolean): Motion[][] {
    if (isAtRest) return distance(pose.position, goal) < 3 * CREEP_REACH ? [[creep(pose, goal)]] : [];
    const [ahead, , up] = this.manoeuvres["cruise-to-hover"].endPosition;
    const { turnRate, climb, seconds } = this.arcTo(
      pose,
      add(goal, [0, 0, -up]),
      ahead / this.speed + TRANSITION_DELAY,
    );
    const approach =
      seconds > 0.05 && seconds < 2 * LONGEST_STEP ? this.legs(pose, turnRate, climb, seconds).flat() : [];
    const stopping = [...approach, ...this.stop(endOf(approach, pose))];
    const hover = endOf(stopping, pose);
    return distance(hover.position, goal) <= CREEP_REACH ? [[...stopping, creep(hover, goal)]] : [];
  }

  /** A gap leaves centimetres to spare, so its line is joined exactly, by a Dubins path of trim primitives. */
  through(pose: Pose, { from, to }: Gap): Motion[][] {
    const level = this.levelOff(pose);
    const start = endOf(level, pose);
    const yaw = yawBetween(from, to);
    return RUN_INS.flatMap((runIn) =>
      [this.nearestTrim(this.fastestTurn / 2, 0)[0] || this.fastestTurn, this.fastestTurn].map((rate) => {
        const gate = add(from, rotate([-runIn, 0, 0], yaw));
        const [[first, straight, last]] = dubinsPaths(start.position, yawOf(start), gate, yaw, this.speed / rate);
        const legs = [
          [Math.sign(first) * rate, Math.abs(first) / rate],
          [0, straight / this.speed],
          [Math.sign(last) * rate, Math.abs(last) / rate],
          [0, runIn / this.speed],
          [0, (planarDistance(from, to) + 1) / this.speed],
        ];
        const motions = [...level];
        for (const [i, [turnRate, seconds]] of legs.entries()) {
          const count = i < 3 ? Math.ceil(seconds / NODE_SPACING - 1e-6) : 1;
          for (let k = 0; k < count; k++) motions.push(this.trim(endOf(motions, pose), turnRate, 0, seconds / count));
        }
        motions[motions.length - 1].name = "knife-edge";
        return motions;
      }),
    );
  }

  /** A trim primitive, preceded by the transition delay if the turn rate changes. */
  enter(pose: Pose, turnRate: number, climb: number, seconds: number): Motion[] {
    const delay = turnRate === pose.turnRate ? [] : [this.trim(pose, pose.turnRate, climb, TRANSITION_DELAY)];
    return [...delay, this.trim(endOf(delay, pose), turnRate, climb, seconds)];
  }

  trim(pose: Pose, turnRate: number, climb: number, duration: number): Motion {
    const { speed } = this;
    const [x, y, z] = pose.position;
    const yaw = yawOf(pose);
    const pull = PULL_UP * Math.sign(climb - pose.climb);
    const pulling = Math.abs(climb - pose.climb) / PULL_UP;
    const sample = (time: number, out: Float64Array): void => {
      const half = (turnRate * time) / 2;
      const chord = turnRate === 0 ? speed * time : (2 * speed * Math.sin(half)) / turnRate;
      const pulled = Math.min(time, pulling);
      out[0] = x + chord * Math.cos(yaw + half);
      out[1] = y + chord * Math.sin(yaw + half);
      out[2] = z + pose.climb * time + pull * pulled * (time - pulled / 2);
      out[3] = speed * Math.cos(yaw + 2 * half);
      out[4] = speed * Math.sin(yaw + 2 * half);
      out[5] = time >= pulling ? climb : pose.climb + pull * pulled;
    };
    sample(duration, local);
    const end: Pose = {
      position: [local[0], local[1], local[2]],
      heading: [local[3] / speed, local[4] / speed, 0],
      turnRate,
      climb: local[5],
    };
    const knots = (): number[] => {
      const even = evenKnots(duration, Math.abs(turnRate * duration) / KNOT_ANGLE);
      const isApart = [0, ...even].every((knot) => Math.abs(knot - pulling) > 0.01);
      return pulling < duration && isApart ? [...even, pulling].sort((a, b) => a - b) : even;
    };
    return { name: "trim", duration, end, knots, sample };
  }

  /** A primitive, cut where the tree has its nodes. */
  private legs(pose: Pose, turnRate: number, climb: number, seconds: number): Motion[][] {
    const count = Math.ceil(seconds / NODE_SPACING);
    const edges = [this.enter(pose, turnRate, climb, seconds / count)];
    while (edges.length < count)
      edges.push([this.trim(endOf(edges[edges.length - 1], pose), turnRate, climb, seconds / count)]);
    return edges;
  }

  /** Levin's equation 5.5: the trim nearest the arc to a point, and the seconds to fly it, less `spare`. */
  private arcTo(pose: Pose, point: Vec3, spare: number): { turnRate: number; climb: number; seconds: number } {
    const { end } = this.trim(pose, pose.turnRate, pose.climb, TRANSITION_DELAY);
    const angle = wrapAngle(yawBetween(end.position, point) - yawOf(end));
    const chord = planarDistance(end.position, point) + 1e-9;
    const whole = Math.min((chord * (Math.abs(angle) < 1e-6 ? 1 : angle / Math.sin(angle))) / this.speed, 60);
    const seconds = whole - spare;
    const [turnRate, climb] = this.nearestTrim(
      (2 * this.speed * Math.sin(angle)) / chord,
      (point[2] - end.position[2]) / Math.max(seconds, 0.5),
    );
    return { turnRate, climb, seconds: seconds + (turnRate === pose.turnRate ? TRANSITION_DELAY : 0) };
  }

  /** An agile manoeuvre begins straight and level. */
  private levelOff(pose: Pose): Motion[] {
    const delay = pose.turnRate === 0 ? [] : [this.trim(pose, pose.turnRate, 0, TRANSITION_DELAY)];
    const { climb } = endOf(delay, pose);
    return climb === 0
      ? delay
      : [...delay, this.trim(endOf(delay, pose), 0, 0, Math.max(0.02, Math.abs(climb) / PULL_UP))];
  }

  private manoeuvre(name: keyof AgileSteering["manoeuvres"], pose: Pose): Motion {
    const shape = this.manoeuvres[name];
    const {
      position,
      heading: [cos, sin],
    } = pose;
    const end = facing(
      add(position, rotate(shape.endPosition, yawOf(pose))),
      yawOf(pose) + (name === "turn-around" ? Math.PI : 0),
    );
    const sample = (time: number, out: Float64Array): void => {
      shape.sample(time, local);
      for (let at = 0; at < 6; at += 3) {
        out[at] = cos * local[at] - sin * local[at + 1];
        out[at + 1] = sin * local[at] + cos * local[at + 1];
        out[at + 2] = local[at + 2];
      }
      for (let axis = 0; axis < 3; axis++) out[axis] += position[axis];
    };
    return { name, duration: shape.duration, end, knots: () => [...shape.times.subarray(1)], sample };
  }
}

function creep(pose: Pose, to: Vec3): Motion {
  const way = subtract(to, pose.position);
  const duration = Math.max(1.5, (1.5 * distance(to, pose.position)) / CREEP_SPEED);
  const sample = (time: number, out: Float64Array): void => {
    const share = time / duration;
    out.set(add(pose.position, scale(way, share * share * (3 - 2 * share))));
    out.set(scale(way, (6 * share * (1 - share)) / duration), 3);
  };
  return { name: "creep", duration, end: { ...pose, position: to }, knots: () => [duration], sample };
}
