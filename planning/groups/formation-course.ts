import { namedShape, type Shape } from "../../shared/geometry/formation-shapes.ts";
import { add, atHeight, distance, hypot, lerp, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import type { Clearances, World } from "../world/world.ts";
import type { CentreLine } from "./centre-line.ts";
import { type Course, ease } from "./course.ts";
import { matchSlots } from "./shapes.ts";

/** From `progress` on, the formation takes this shape. */
interface ShapeChange {
  progress: number;
  shape: Shape;
}

export interface CourseSetting {
  world: World;
  clearances: Clearances;
  /** Metres between members in single file. */
  fileSpacing: number;
  /** How far a member may step aside by itself to pass something, before the whole formation has to narrow. */
  sidestep: number;
  /** Metres of course for each metre that a member moves in a change of shape. */
  morphRatio: number;
}

/** The formation morphs from the previous stage's slots to these, between `start` and `end`. */
interface Stage {
  start: number;
  end: number;
  slots: Vec3[];
}

export const radiusOf = (slots: Vec3[]): number =>
  slots.reduce((most, [forward, left]) => Math.max(most, hypot(forward, left)), 0);
const isFile = (slots: Vec3[]): boolean => slots.every(([, left]) => Math.abs(left) < 1e-9);

/** A formation along a centre line. It changes shape where asked, and falls into single file where it does not fit. */
export class FormationCourse implements Course {
  readonly length: number;
  /** Where it is in single file for lack of room. */
  readonly narrows: { start: number; end: number }[] = [];
  /** The slots that the formation should end in, even if it has had no room to leave single file. */
  readonly lastSlots: Vec3[];
  private readonly stages: (Stage & { followsTrail: boolean })[] = [];

  constructor(
    readonly line: CentreLine,
    slots: Vec3[],
    changes: ShapeChange[],
    private readonly setting: CourseSetting,
  ) {
    this.length = line.length;
    const wanted: Stage[] = [{ start: -Infinity, end: -Infinity, slots }];
    for (const { progress, shape } of changes)
      wanted.push(this.stageAfter(wanted[wanted.length - 1], progress, shape(slots.length)));
    this.lastSlots = wanted[wanted.length - 1].slots;
    this.findNarrows(wanted);

    // Insert each single-file stretch among the wanted stages. After it, return to the shape that is wanted there.
    const append = (stage: Stage): void => void this.stages.push({ ...stage, followsTrail: isFile(stage.slots) });
    let from = -Infinity;
    for (const { start, end } of [...this.narrows, { start: Infinity, end: Infinity }]) {
      const current = wanted.findLast((stage) => stage.start <= from) as Stage;
      append(
        from === -Infinity
          ? current
          : {
              start: from,
              end: from + this.morphLength(this.fileOf(current.slots), current.slots),
              slots: current.slots,
            },
      );
      for (const stage of wanted) if (stage.start > from && stage.end < start) append(stage);
      if (start === Infinity) break;
      const before = this.stages[this.stages.length - 1].slots;
      const file = this.fileOf(before);
      const begins = start - this.morphLength(before, file);
      append(
        begins < -this.setting.fileSpacing
          ? { start: -Infinity, end: -Infinity, slots: file }
          : { start: begins, end: start, slots: file },
      );
      from = end;
    }
  }

  positionOf(member: number, progress: number): Vec3 {
    const index = this.stages.findLastIndex(({ start }) => start <= progress);
    const { start, end, slots, followsTrail } = this.stages[index];
    const position = this.place(slots[member], followsTrail, progress);
    if (progress >= end) return position;
    const before = this.stages[index - 1];
    return lerp(
      this.place(before.slots[member], before.followsTrail, progress),
      position,
      ease((progress - start) / (end - start)),
    );
  }

  /**
   * A single file follows its leader's trail. Any other shape turns as a rigid body, and so keeps its distances
   * exactly.
   */
  private place(offset: Vec3, followsTrail: boolean, progress: number): Vec3 {
    const { line } = this;
    if (!followsTrail) return add(line.pointAt(progress), rotate(offset, line.facingAt(progress)));
    const point = line.pointAt(progress + offset[0]);
    return atHeight(point, point[2] + offset[2]);
  }

  private stageAfter(before: Stage, progress: number, unmatched: Vec3[]): Stage {
    const slots = matchSlots(before.slots, unmatched);
    const start = Math.max(progress, before.end);
    return { start, end: start + this.morphLength(before.slots, slots), slots };
  }

  private fileOf(slots: Vec3[]): Vec3[] {
    return matchSlots(slots, namedShape("column", this.setting.fileSpacing)(slots.length));
  }

  private morphLength(from: Vec3[], to: Vec3[]): number {
    const furthest = from.reduce((most, slot, i) => Math.max(most, distance(slot, to[i])), 0);
    return this.setting.morphRatio * Math.max(furthest, this.setting.fileSpacing);
  }

  private findNarrows(wanted: Stage[]): void {
    const { line, narrows } = this;
    const { world, clearances, sidestep, fileSpacing } = this.setting;
    const stride = Math.max(line.step, fileSpacing / 2);
    for (let progress = 0; progress < this.length; progress += stride) {
      const stage = wanted.findLast(({ start }) => start <= progress) as Stage;
      const fits = (offset: Vec3): boolean =>
        [0, 0.5, -0.5, 1, -1].some((share) => {
          const aside: Vec3 = [offset[0], offset[1] + share * sidestep, offset[2]];
          return world.isClear(
            this.place(aside, false, progress),
            this.place(aside, false, Math.min(this.length, progress + stride)),
            clearances,
          );
        });
      if (isFile(stage.slots) || stage.slots.every(fits)) continue;
      const last = narrows.at(-1);
      // The tail of the file must be through too. Stretches with no room to open out and close in between them are
      // merged.
      const end = progress + stride + fileSpacing * stage.slots.length;
      if (last && progress < last.end + 2 * this.morphLength(stage.slots, this.fileOf(stage.slots))) last.end = end;
      else narrows.push({ start: progress, end });
    }
  }
}
