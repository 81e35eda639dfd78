import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { SceneVehicle } from "../../shared/api/scene.ts";
import { useFrame } from "./drawn.tsx";

/** Larger fleets have names only on those that are picked out. */
const MAX_NAMED = 30;
const [CHARACTER_WIDTH, LINE_HEIGHT, MAX_WIDTH] = [6.6, 15, 200];

/** Names beside vehicles. One that would cover another, or a vehicle, is left out, unless it is picked. */
export function Labels({
  vehicles,
  picked,
  showsAll,
}: {
  vehicles: SceneVehicle[];
  picked: number[];
  showsAll: boolean;
}): JSX.Element {
  const list = useRef<HTMLDivElement>(null);
  const others = showsAll && vehicles.length <= MAX_NAMED ? vehicles.keys() : [];
  const named = [...new Set([...picked.slice(0, MAX_NAMED), ...others])].filter((index) => index < vehicles.length);
  useFrame((viewer) => {
    const taken: { x: number; y: number; width: number }[] = [];
    const places = named.map((index) => {
      const position = viewer.positionOf(index);
      return (position && viewer.project(position)) ?? [Number.NaN, 0];
    });
    for (const [k, index] of named.entries()) {
      const [x, level] = places[k];
      const width = Math.min(MAX_WIDTH, CHARACTER_WIDTH * vehicles[index].id.length + 12);
      const covers = (y: number): boolean =>
        taken.some((other) => Math.abs(other.y - y) < LINE_HEIGHT && x < other.x + other.width && other.x < x + width);
      const isPicked = picked.includes(index);
      const y = isPicked && covers(level) ? level + 2 * LINE_HEIGHT : level;
      const hidesVehicle = places.some(([u, v]) => u > x + 2 && u < x + width && v < y - 2 && v > y - LINE_HEIGHT - 8);
      const isShown = !Number.isNaN(x) && (isPicked || !(covers(y) || hidesVehicle));
      const { style } = (list.current as HTMLDivElement).children[k] as HTMLElement;
      style.visibility = isShown ? "visible" : "hidden";
      if (!isShown) continue;
      style.transform = `translate(${x.toFixed(1)}px, ${y.toFixed(1)}px)`;
      taken.push({ x, y, width });
    }
  });
  return (
    <div ref={list} aria-hidden="true">
      {named.map((index) => (
        <div key={index} class="pin">
          <bdi class={picked.includes(index) ? "name picked" : "name"}>{vehicles[index].id}</bdi>
        </div>
      ))}
    </div>
  );
}
