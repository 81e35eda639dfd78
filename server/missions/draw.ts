import { Type } from "typebox";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { CLOSED } from "../../shared/schema.ts";
import { assign } from "../../shared/search/assignment.ts";
import { canSee, PLANNING_SLACK, requiredDistance, widestBerth } from "../airspace/occupant.ts";
import { type Brushwork, paint } from "../drawing/painting.ts";
import { PICTURE_KEYS, type Picture, readPicture } from "../drawing/picture.ts";
import type { Multirotor, Setting } from "../scenario/scenario.ts";
import { MAX_COEFFICIENTS } from "../traffic/routine.ts";
import { firstTrespass } from "../world/trespass.ts";
import { weakestLimits } from "./convoy/course.ts";
import { checkGroup, VehicleIds } from "./group.ts";
import { haveArrived, isOut, type MissionKind, type Operations, type RunningStep } from "./mission.ts";

const DrawFile = Type.Object({ ...PICTURE_KEYS, vehicles: Type.Optional(VehicleIds) }, CLOSED);

export interface Drawing {
  picture: Picture;
  group: Multirotor[];
  speed?: number;
}

/** Light painting: multirotors share the strokes of a picture, and are dark between them. */
export const draw: MissionKind<typeof DrawFile, Drawing> = {
  name: "draw",
  schema: DrawFile,
  hasLights: true,

  read(given, preflight, path) {
    const group = checkGroup(given.vehicles, preflight, [...path, "vehicles"], "multirotor") as Multirotor[];
    if (group.some(canSee))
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
    const painting = paintingOf(drawing, group, preflight.setting.rules);
    const fault = faultOf(painting, group, preflight.setting);
    if (fault) preflight.problem(path, `cannot be flown: ${fault}`);
    else {
      const seated = seating(painting, group, (vehicle) => preflight.holdingOf(vehicle).endPosition);
      preflight.checkGoals([...seated].map(([vehicle, { seat }]) => ({ vehicle, point: seat, path })));
    }
    return group;
  },

  start: (drawing, _vehicles, operations) => new DrawingFlight(drawing, operations),
};

/** The check's, which serves again as long as as many drones are left. */
const paintings = new WeakMap<Drawing, Map<number, Brushwork[]>>();

function paintingOf(drawing: Drawing, painters: Multirotor[], { separation }: Setting["rules"]): Brushwork[] {
  const { picture, group, speed = Infinity } = drawing;
  const known = paintings.get(drawing) ?? new Map<number, Brushwork[]>();
  const limits = weakestLimits(group);
  for (const key of ["speed", "climb", "descent"] as const) limits[key] = Math.min(limits[key], speed);
  const berth = widestBerth(group);
  const widest = { ...berth, margin: Math.max(...group.map(({ margin }) => margin)) };
  const spacing = requiredDistance(separation, widest, widest) + 3 * PLANNING_SLACK;
  const painting = known.get(painters.length) ?? paint(picture, painters.length, limits, spacing);
  paintings.set(drawing, known.set(painters.length, painting));
  return painting;
}

function faultOf(painting: Brushwork[], group: Multirotor[], { world }: Pick<Setting, "world">): string | undefined {
  const moves = painting.flatMap((work) => work.moves);
  for (const { trajectory, stroke } of [
    ...moves.filter((move) => move.stroke),
    ...moves.filter((move) => !move.stroke),
  ]) {
    const trespass = firstTrespass(world, trajectory, widestBerth(group));
    if (!trespass) continue;
    const place = trajectory
      .positionAt(trespass.time)
      .map((value) => value.toFixed(1))
      .join(", ");
    const what = trespass.reason === "fence" ? "the fence or the ground" : "an obstacle";
    return stroke
      ? `stroke ${stroke.source + 1} meets ${what} near [${place}]. Move the picture, or make it smaller.`
      : `the drones wait and cross behind the picture, and meet ${what} there, near [${place}]. Move it, or turn it with bearing.`;
  }
  return painting.some(({ trajectory }) => trajectory.coefficients.length > MAX_COEFFICIENTS)
    ? "it is too much for so few drones. Add drones, raise its tolerance, or split it into steps."
    : undefined;
}

function seating(
  painting: Brushwork[],
  painters: Multirotor[],
  placeOf: (vehicle: Multirotor) => Vec3,
): Map<Multirotor, Brushwork> {
  const takers = assign(
    painting.map(({ seat }) => seat),
    painters.map(placeOf),
  );
  return new Map(painting.map((work, i) => [painters[takers[i]], work]));
}

/** All take their seats, and then begin at one moment. */
class DrawingFlight implements RunningStep {
  private seated = new Map<Multirotor, Brushwork>();
  private isPainting = false;

  constructor(
    private readonly drawing: Drawing,
    private readonly operations: Operations,
  ) {
    this.seat();
  }

  react(): boolean {
    const { operations, seated } = this;
    const { dispatcher, fleet, clock, log } = operations;
    const painters = [...seated.keys()];
    const dropped = painters.filter((vehicle) => isOut(operations, vehicle) && !log.isToldToHold(vehicle));
    if (!this.isPainting && dropped.length > 0) this.seat();
    if (seated !== this.seated || !haveArrived(operations, painters)) return false;
    if (this.isPainting) {
      for (const { id, index } of dropped.filter(
        (vehicle) => dispatcher.jobOf(vehicle)?.routine || log.state.vehicles[vehicle.index].withdrawn,
      ))
        log.apply({
          kind: "shortfall",
          vehicle: index,
          text: `${id} has dropped out, and its strokes may be missing.`,
        });
      return true;
    }
    const notBefore =
      clock.now() + 0.3 + 0.01 * painters.length + Math.max(0, ...painters.map((vehicle) => fleet.leadFor(vehicle)));
    for (const [vehicle, { seat, trajectory, lights }] of seated)
      dispatcher.assign(vehicle, seat, { routine: { name: "drawing", trajectory, effects: { lights }, notBefore } });
    this.isPainting = true;
    return false;
  }

  /** Until the painting begins, the strokes of one that drops out are dealt to the rest. */
  private seat(): void {
    const { drawing, operations } = this;
    const { planner, dispatcher, clock, log } = operations;
    const placeOf = (vehicle: Multirotor): Vec3 => planner.flownBy(vehicle, clock.now()).endPosition;
    const present = drawing.group.filter((vehicle) => !isOut(operations, vehicle) || log.isToldToHold(vehicle));
    this.seated =
      present.length > 0 ? seating(paintingOf(drawing, present, planner.rules), present, placeOf) : new Map();
    for (const vehicle of drawing.group) {
      const seat = this.seated.get(vehicle)?.seat;
      dispatcher.assign(vehicle, seat ?? placeOf(vehicle), { isOptional: !seat });
    }
  }
}
