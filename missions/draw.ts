import { Type } from "typebox";
import type { Setting } from "../loader/setting.ts";
import {
  isSensingVehicle,
  type Multirotor,
  PLANNING_SLACK,
  requiredDistance,
  type Vehicle,
  widestClearances,
} from "../planning/airspace/vehicle.ts";
import { weakestLimits } from "../planning/groups/course.ts";
import { MAX_COEFFICIENTS } from "../planning/schedules/precomputed-flight.ts";
import { firstViolation } from "../planning/world/violation.ts";
import {
  haveArrived,
  isOut,
  type MissionContext,
  type MissionKind,
  type RunningStep,
} from "../server/mission/contract.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { InputError } from "../shared/input-error.ts";
import { CLOSED, optional } from "../shared/schema.ts";
import { assign } from "../shared/search/assignment.ts";
import { type PainterPlan, paint } from "../show/drawing/painting.ts";
import { PICTURE_KEYS, type Picture, readPicture } from "../show/drawing/picture.ts";
import { restingPlace } from "./group/bookmark.ts";
import { checkGroup, VehicleIds } from "./group/group-checks.ts";
import { isAboutToRepeat, markRoutine, type RoutineMark } from "./routine-mark.ts";
import { secondsPainted, unpainted } from "./unpainted.ts";

const DrawFile = Type.Object(
  {
    ...PICTURE_KEYS,
    vehicles: optional(VehicleIds, "The multirotors that paint. Default: the whole fleet."),
  },
  {
    ...CLOSED,
    description:
      "Multirotors paint a picture with light on an upright canvas. Give exactly one of `text`, `svg` and `pen`.",
  },
);

interface Drawing {
  picture: Picture;
  group: Multirotor[];
  speed?: number;
}

/** Light painting: multirotors share the strokes of a picture, and are dark between them. */
export const draw: MissionKind<typeof DrawFile, Drawing> = {
  name: "draw",
  schema: DrawFile,
  hasLights: true,
  pictureOf: ({ picture }) => picture,

  read(given, preflight, path) {
    const group = checkGroup(given.vehicles, preflight, [...path, "vehicles"], "multirotor") as Multirotor[];
    if (group.some(isSensingVehicle))
      preflight.problem(
        path,
        "is flown without sensors. Set world.surveyed to true, or take the sensors off its vehicles.",
      );
    try {
      return { picture: readPicture(given, (name) => preflight.files.bytes(name)), group, speed: given.speed };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      preflight.problem(path, /^(has|is) /.test(error.message) ? error.message : `cannot be drawn. ${error.message}`);
      return undefined;
    }
  },

  check(drawing, preflight, path) {
    const { group } = drawing;
    const painting = paintingOf(drawing, group.length, preflight.setting.rules);
    const fault = faultOf(painting, group, preflight.setting);
    if (fault) preflight.problem(path, `cannot be flown: ${fault}`);
    else {
      const assigned = assignPainters(painting, group, (vehicle) => preflight.endStateOf(vehicle).endPosition);
      preflight.checkGoals([...assigned].map(([vehicle, { startPoint }]) => ({ vehicle, point: startPoint, path })));
    }
    return group;
  },

  start: (drawing, _vehicles, context, { progress }) =>
    new DrawingFlight(drawing, context, progress as DrawingMark | undefined),
};

/** Plans by the number of painters. The plan from the pre-flight check is reused unless a drone has dropped out. */
const paintings = new WeakMap<Drawing, Map<number, PainterPlan[]>>();

function paintingOf(drawing: Drawing, painters: number, { separation }: Setting["rules"]): PainterPlan[] {
  const { picture, group, speed = Infinity } = drawing;
  const known = paintings.get(drawing) ?? new Map<number, PainterPlan[]>();
  const limits = weakestLimits(group);
  for (const key of ["speed", "climb", "descent"] as const) limits[key] = Math.min(limits[key], speed);
  const clearances = widestClearances(group);
  const widest = { ...clearances, margin: Math.max(...group.map(({ margin }) => margin)) };
  const spacing = requiredDistance(separation, widest, widest) + 3 * PLANNING_SLACK;
  const painting = known.get(painters) ?? paint(picture, painters, limits, spacing);
  paintings.set(drawing, known.set(painters, painting));
  return painting;
}

function faultOf(painting: PainterPlan[], group: Multirotor[], { world }: Pick<Setting, "world">): string | undefined {
  const moves = painting.flatMap((work) => work.moves);
  for (const { trajectory, stroke } of [
    ...moves.filter((move) => move.stroke),
    ...moves.filter((move) => !move.stroke),
  ]) {
    const violation = firstViolation(world, trajectory, widestClearances(group));
    if (!violation) continue;
    const place = trajectory
      .positionAt(violation.time)
      .map((value) => value.toFixed(1))
      .join(", ");
    const what = violation.reason === "fence" ? "the fence or the ground" : "an obstacle";
    return stroke
      ? `stroke ${stroke.source + 1} meets ${what} near [${place}]. Move the picture, or make it smaller.`
      : `the drones wait and cross behind the picture, and meet ${what} there, near [${place}]. Move it, or turn it with bearing.`;
  }
  return painting.some(({ trajectory }) => trajectory.coefficients.length > MAX_COEFFICIENTS)
    ? "it is too much for so few drones. Add drones, raise its tolerance, or split it into steps."
    : undefined;
}

function assignPainters(
  painting: PainterPlan[],
  painters: Multirotor[],
  placeOf: (vehicle: Multirotor) => Vec3,
): Map<Multirotor, PainterPlan> {
  const takers = assign(
    painting.map(({ startPoint }) => startPoint),
    painters.map(placeOf),
  );
  return new Map(painting.map((work, i) => [painters[takers[i]], work]));
}

/** One try at what was left of the picture: how many `painters` it was planned for, and the `seconds` that each painted. */
interface Round {
  painters: number;
  seconds: number[];
}

interface DrawingMark {
  earlier: Round[];
  /** The round under way. Each plan has its painter's index, and its mark while it is flown or else the seconds painted. */
  round?: { painters: number; plans: { vehicle: number; mark: RoutineMark | number }[] };
}

/** What the latest round left of each drawing, with the round's JSON. With `paintings`, it spares planning a round twice. */
const remainders = new WeakMap<Drawing, { key: string; rest: Drawing }>();

function remainderOf(drawing: Drawing, round: Round, rules: Setting["rules"]): Drawing {
  const [known, key] = [remainders.get(drawing), JSON.stringify(round)];
  if (known?.key === key) return known.rest;
  const picture = unpainted(drawing.picture, paintingOf(drawing, round.painters, rules), round.seconds);
  const rest = { ...drawing, picture };
  remainders.set(drawing, { key, rest });
  return rest;
}

/**
 * The painters fly to their start points, and then all begin at the same moment. What a hold leaves unpainted is planned
 * as a picture of its own.
 */
class DrawingFlight implements RunningStep {
  private assigned = new Map<Multirotor, PainterPlan>();
  private isPainting = false;
  private painters = 0;
  private readonly earlier: Round[] = [];
  private readonly marks = new Map<Vehicle, RoutineMark | undefined>();
  /** The seconds painted by each that was stopped in this round. */
  private readonly cutShort = new Map<Vehicle, number>();

  constructor(
    private drawing: Drawing,
    private readonly context: MissionContext,
    { earlier, round }: DrawingMark = { earlier: [] },
  ) {
    for (const one of earlier) this.endRound(one);
    if (round) this.resume(round);
    else this.startPoint();
  }

  progress(): DrawingMark {
    const plans = [...this.assigned.keys()].map((vehicle) => ({
      vehicle: vehicle.index,
      mark: this.cutShort.get(vehicle) ?? this.marks.get(vehicle) ?? 0,
    }));
    const isOpen = this.isPainting && plans.length > 0;
    return { earlier: [...this.earlier], round: isOpen ? { painters: this.painters, plans } : undefined };
  }

  react(): boolean {
    const { context, assigned } = this;
    const { dispatcher, fleet, clock, log } = context;
    const painters = [...assigned.keys()];
    const dropped = painters.filter((vehicle) => isOut(context, vehicle) && !log.isToldToHold(vehicle));
    if (!this.isPainting && dropped.length > 0) this.startPoint();
    if (this.isPainting) this.watchPainters();
    if (assigned !== this.assigned || !haveArrived(context, painters)) return false;
    if (this.cutShort.size > 0) {
      if (painters.some((vehicle) => log.isToldToHold(vehicle))) return false;
      const seconds = [...assigned].map(
        ([vehicle, { trajectory }]) =>
          this.cutShort.get(vehicle) ??
          (dropped.includes(vehicle) ? (this.marks.get(vehicle)?.flown ?? 0) : trajectory.end),
      );
      this.endRound({ painters: this.painters, seconds });
      this.startPoint();
      return false;
    }
    if (this.isPainting) {
      for (const { id, index } of dropped.filter(
        (vehicle) => dispatcher.goalOf(vehicle)?.routine || log.state.vehicles[vehicle.index].withdrawn,
      ))
        log.apply({
          kind: "shortfall",
          about: "work-undone",
          vehicle: index,
          text: `${id} has dropped out, and its strokes may be missing.`,
        });
      return true;
    }
    const notBefore =
      clock.now() + 0.3 + 0.01 * painters.length + Math.max(0, ...painters.map((vehicle) => fleet.leadFor(vehicle)));
    for (const [vehicle, { startPoint, trajectory, lights }] of assigned)
      dispatcher.assign(vehicle, startPoint, {
        routine: { name: "drawing", trajectory, effects: { lights }, notBefore },
      });
    this.isPainting = true;
    return false;
  }

  /** Lets those that are still painting finish. The others wait at their start points for the next round. */
  private resume({ painters, plans }: NonNullable<DrawingMark["round"]>): void {
    const { context } = this;
    const painting = paintingOf(this.drawing, painters, context.planner.rules);
    [this.painters, this.isPainting] = [painters, true];
    for (const [i, { vehicle: index, mark }] of plans.entries()) {
      const vehicle = context.vehicles[index] as Multirotor;
      const flown = typeof mark === "number" ? mark : secondsPainted(context, vehicle, painting[i], mark);
      this.assigned.set(vehicle, painting[i]);
      if (typeof mark !== "number" && flown >= painting[i].trajectory.end) this.marks.set(vehicle, mark);
      else this.cutShort.set(vehicle, flown);
      const { startPoint } = painting[i];
      context.dispatcher.assign(vehicle, startPoint, { halts: isAboutToRepeat(context, vehicle, startPoint) });
    }
  }

  /** A painter that is held waits for the next round, or it would paint all its strokes again. */
  private watchPainters(): void {
    const { context, marks, cutShort } = this;
    for (const [vehicle, { startPoint, trajectory }] of this.assigned) {
      if (cutShort.has(vehicle)) continue;
      const mark = markRoutine(context, vehicle, marks.get(vehicle), trajectory);
      marks.set(vehicle, mark);
      if (!context.log.isToldToHold(vehicle)) continue;
      cutShort.set(vehicle, mark?.flown ?? 0);
      context.dispatcher.assign(vehicle, startPoint);
    }
  }

  private endRound(round: Round): void {
    this.isPainting = false;
    this.marks.clear();
    this.cutShort.clear();
    if (round.seconds.every((seconds) => seconds === 0)) return;
    this.drawing = remainderOf(this.drawing, round, this.context.planner.rules);
    this.earlier.push(round);
  }

  /** Until the painting begins, the strokes of one that drops out are shared among the rest. */
  private startPoint(): void {
    const { drawing, context } = this;
    const { planner, dispatcher, log } = context;
    const placeOf = (vehicle: Multirotor): Vec3 => restingPlace(context, vehicle);
    const present = drawing.group.filter((vehicle) => !isOut(context, vehicle) || log.isToldToHold(vehicle));
    this.painters = drawing.picture.strokes.length > 0 ? present.length : 0;
    this.assigned =
      this.painters > 0
        ? assignPainters(paintingOf(drawing, this.painters, planner.rules), present, placeOf)
        : new Map();
    for (const vehicle of drawing.group) {
      const startPoint = this.assigned.get(vehicle)?.startPoint;
      dispatcher.assign(vehicle, startPoint ?? placeOf(vehicle), { isOptional: !startPoint });
    }
  }
}
