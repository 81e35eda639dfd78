import type { Multirotor } from "../planning/airspace/vehicle.ts";
import type { RaceCourse } from "../planning/race/plan-race.ts";
import type { PrecomputedFlight } from "../planning/schedules/precomputed-flight.ts";
import { haveArrived, type MissionContext, type RunningStep } from "../server/mission/contract.ts";
import { distanceToSegment, type Vec3 } from "../shared/geometry/vector.ts";
import type { Trajectory } from "../shared/trajectory/trajectory.ts";
import { gateCoordinates, passesGate } from "../shared/world/gate.ts";
import { HOLD_REACH, keepsFlight, placeOn, restingPlace, type Way, wayAlong } from "./group/bookmark.ts";
import { markRoutine, type RoutineMark } from "./routine-mark.ts";

/** Where a racer stands, and how many gates are behind it. The finish counts as one more. */
export interface Standing {
  place: Vec3;
  passed: number;
}

/** How far a racer has come. */
export interface RacerMark {
  passed: number;
  /** Where it stays, if it has finished. */
  place?: Vec3;
  /** Once its run is granted: the way ahead and the next gates on it, in seconds, and where and when the run ends. */
  run?: { way: Way; passes: number[]; end: Vec3; until: number };
}

/** Seconds between the points at which a run is searched for its gates, and between those of its bookmark. */
const [SEARCH_STEP, WAY_STEP] = [0.02, 0.5];
/** Metres within which a run passes the finish. */
const AT_FINISH = 0.1;

/** Where a racer stands, by its mark and by where it has come to rest since. */
export function standingOf(
  context: MissionContext,
  racer: Multirotor,
  { gates }: RaceCourse,
  { passed, place: end, run }: RacerMark = { passed: 0 },
): Standing {
  const place = restingPlace(context, racer);
  if (!run) return { place: end ?? place, passed };
  if (keepsFlight(context, racer, run.end, run.until)) return { place: run.end, passed: gates.length + 1 };
  const { progress } = placeOn(run.way, place);
  // Close to a gate, the bookmark is too coarse to tell the side.
  const isBehind = (pass: number, k: number): boolean =>
    Math.abs(pass - progress) < WAY_STEP && gates[passed + k]
      ? gateCoordinates(gates[passed + k], place)[0] >= 0
      : pass <= progress;
  const next = run.passes.findIndex((pass, k) => !isBehind(pass, k));
  return { place, passed: passed + (next < 0 ? run.passes.length : next) };
}

/** The seconds at which a run passes each gate from the `first` on, and then the finish. */
function passesOf(trajectory: Trajectory, { gates, to }: RaceCourse, first: number): number[] {
  const passes: number[] = [];
  for (let time = 0; time < trajectory.end && first + passes.length <= gates.length; time += SEARCH_STEP) {
    const [from, next] = [trajectory.positionAt(time), trajectory.positionAt(time + SEARCH_STEP)];
    const gate = gates.at(first + passes.length);
    if (gate ? passesGate(gate, from, next) : distanceToSegment(to, from, next) < AT_FINISH)
      passes.push(time + SEARCH_STEP);
  }
  return passes;
}

/** One racer's part. One that has finished has no `routine`. */
export interface Run extends Standing {
  racer: Multirotor;
  routine?: PrecomputedFlight;
}

/** Sends each racer on its run, and keeps track of the gates that it has passed. */
export class RaceFlight implements RunningStep {
  private readonly runs: (Run & { passes: number[]; mark?: RoutineMark })[];

  constructor(
    runs: Run[],
    course: RaceCourse,
    private readonly context: MissionContext,
  ) {
    this.runs = runs.map((run) => ({
      ...run,
      passes: run.routine ? passesOf(run.routine.trajectory, course, run.passed) : [],
    }));
    for (const { racer, place, routine } of runs)
      context.dispatcher.assign(racer, routine?.trajectory.endPosition ?? place, { routine, isOptional: !routine });
  }

  react(): boolean {
    const { context } = this;
    for (const run of this.runs) {
      const { racer, routine } = run;
      if (!routine) continue;
      run.mark = markRoutine(context, racer, run.mark, routine.trajectory);
      // A racer that is held at speed finishes first, and must not race again when it is resumed.
      const { endPosition } = routine.trajectory;
      const isOver = run.mark !== undefined && context.clock.now() >= run.mark.until;
      if (isOver && context.log.isToldToHold(racer) && keepsFlight(context, racer, endPosition, run.mark?.until ?? 0))
        context.dispatcher.assign(racer, endPosition);
    }
    return haveArrived(
      context,
      this.runs.map(({ racer }) => racer),
    );
  }

  progress(): RacerMark[] {
    return this.runs.map(({ passed, place, routine, passes, mark }) => {
      if (!routine) return { passed, place };
      if (!mark) return { passed };
      const { trajectory } = routine;
      const reach = Math.min(trajectory.end, mark.flown + HOLD_REACH);
      const way = wayAlong((time) => trajectory.positionAt(time), mark.flown, reach, WAY_STEP);
      const ahead = passes.filter((pass) => pass > mark.flown && pass <= reach);
      return {
        passed: passed + passes.filter((pass) => pass <= mark.flown).length,
        run: { way, passes: ahead, end: trajectory.endPosition, until: mark.until },
      };
    });
  }
}
