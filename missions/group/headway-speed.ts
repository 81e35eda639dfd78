import { headwayOf, speedWithin, stoppingGap } from "../../planning/airspace/headway.ts";
import type { Multirotor } from "../../planning/airspace/vehicle.ts";
import type { Course } from "../../planning/groups/course.ts";
import type { MissionContext } from "../../server/mission/contract.ts";
import { distance } from "../../shared/geometry/vector.ts";

/** The most places sampled along a course, and the metres between the points tried ahead of each. */
const [MAX_STATIONS, STEP] = [64, 0.25];

/** The top speed at which each member could be stopped short of a real one ahead of it, if that one's agent died. */
export function headwaySpeed(course: Course, members: Multirotor[], { planner }: MissionContext): number {
  const { separation, keepsHeadway } = planner.rules;
  if (!keepsHeadway || !members.some(({ profile }) => profile)) return Infinity;
  const stations = Math.min(MAX_STATIONS, Math.ceil(course.length));
  let speed = Infinity;
  for (let station = 0; station < stations; station++) {
    const progress = (course.length * station) / stations;
    const places = members.map((_, member) => course.positionOf(member, progress));
    for (const [behind, follower] of members.entries()) {
      const reach = Math.min(
        course.length - progress,
        headwayOf(follower) * Math.min(speed, follower.type.limits.speed),
      );
      const path = Array.from({ length: reach / STEP }, (_, i) => course.positionOf(behind, progress + (i + 1) * STEP));
      for (const [ahead, leader] of members.entries()) {
        const gap = stoppingGap(separation, leader, follower);
        if (ahead === behind || !leader.profile || distance(places[ahead], places[behind]) > 2 * reach + gap) continue;
        const steps = path.findIndex((point) => distance(point, places[ahead]) < gap);
        if (steps >= 0) speed = Math.min(speed, speedWithin(steps * STEP, follower.type.limits));
      }
    }
  }
  return speed;
}

/** Like `headwaySpeed`, for members that fly one trail, `gap` metres apart. */
export function trailSpeed(gap: number, members: Multirotor[], { planner }: MissionContext): number {
  const { separation, keepsHeadway } = planner.rules;
  const speeds = members.slice(1).map((follower, i) => {
    const room = gap - stoppingGap(separation, members[i], follower);
    return keepsHeadway && members[i].profile ? speedWithin(room, follower.type.limits) : Infinity;
  });
  return Math.min(...speeds);
}
