import type { Mark } from "../../shared/api/replay.ts";
import { distance, lerp } from "../../shared/geometry/vector.ts";
import type { View } from "../stage/stage.tsx";
import { blankPoses, vectorAt } from "../viewer/poses.ts";
import type { Player } from "./player.ts";

/** Stops at a moment, picks out its vehicles and looks closely at them. */
export function jumpTo(player: Player, view: View, { time, vehicles }: Pick<Mark, "time" | "vehicles">): void {
  const { scene, marks } = player.replay;
  const isThis = (mark: Mark): boolean => mark.time === time && String(mark.vehicles) === String(vehicles);
  player.isPlaying.value = false;
  player.seek(time);
  player.mark.value = marks.some(isThis) ? marks.findIndex(isThis) : undefined;
  view.picked.value = vehicles;
  if (vehicles.length === 0) return;
  const poses = blankPoses(scene.vehicles.length);
  player.sample(player.time.value, poses);
  const [first, last = first] = vehicles.map((vehicle) => vectorAt(poses.positions, vehicle));
  view.closeUp.value = {
    point: lerp(first, last, 0.5),
    span: Math.max(14 * scene.separation, 4 * distance(first, last), 4),
  };
}

export function jumpToMark(player: Player, view: View, index: number): void {
  jumpTo(player, view, player.replay.marks[index]);
  player.mark.value = index;
}
