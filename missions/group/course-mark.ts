import type { Vehicle } from "../../planning/airspace/vehicle.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import { type Bookmark, findBookmark } from "./bookmark.ts";
import type { Roster } from "./roster.ts";

/** How far a group has come along its points. */
export interface CourseMark {
  /** The members' indexes, the leader first. */
  members: number[];
  /** How many points it has passed for certain. */
  passed: number;
  /** While it is under way: what lies ahead of its leader, and the progress at which the next points lie on that. */
  ahead?: Bookmark & { passes: number[] };
}

/** A point this many metres ahead counts as passed, since a course rounds its corners by as much. */
const CORNER_CUT = 3;

/** `passed` points were behind the group when it took its present course, which passes the others at `passes`. */
export function markCourse(members: Vehicle[], passed: number, passes: number[], bookmark?: Bookmark): CourseMark {
  const indexes = members.map(({ index }) => index);
  if (!bookmark) return { members: indexes, passed };
  const [[from], [until]] = [bookmark.way[0], bookmark.way[bookmark.way.length - 1]];
  return {
    members: indexes,
    passed: passed + passes.filter((pass) => pass <= from).length,
    ahead: { ...bookmark, passes: passes.filter((pass) => pass > from && pass <= until + CORNER_CUT) },
  };
}

/** Gives a roster its members back, and returns how many points the group has passed by where it now stands. */
export function resumeCourse<Member extends Vehicle>(
  { members, passed, ahead }: CourseMark,
  roster: Roster<Member>,
  context: MissionContext,
): number {
  roster.restore(members.map((index) => context.vehicles[index] as Member));
  if (!ahead) return passed;
  const { progress } = findBookmark(context, ahead);
  return passed + ahead.passes.filter((pass) => pass <= progress + CORNER_CUT).length;
}
