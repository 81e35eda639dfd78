import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useEffect, useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Mesh } from "three";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { type MarkerStyle, Markers } from "../viewer/markers.ts";
import { discard } from "../viewer/screen.ts";
import { type StrokeStyle, strokeMaterial, strokes } from "../viewer/strokes.ts";
import type { Viewer } from "../viewer/viewer.ts";

// Things in the 3-D view, as components. They go inside a Stage.

export const ViewerContext = createContext<Viewer | undefined>(undefined);
export const useViewer = (): Viewer => useContext(ViewerContext) as Viewer;

/** Calls the latest `listener` before each frame is drawn. */
export function useFrame(listener: (viewer: Viewer) => void): void {
  const viewer = useViewer();
  const latest = useRef(listener);
  latest.current = listener;
  useLayoutEffect(() => viewer.redraw());
  useLayoutEffect(() => {
    const call = (): void => latest.current(viewer);
    viewer.frameListeners.add(call);
    return () => {
      viewer.frameListeners.delete(call);
      viewer.redraw();
    };
  }, [viewer]);
}

export function Lines({ lines, color, width, opacity, dash }: StrokeStyle & { lines: Vec3[][] }): null {
  const viewer = useViewer();
  const material = useMemo(() => strokeMaterial({ color, width, opacity, dash }), [color, width, opacity, dash]);
  useEffect(() => () => material.dispose(), [material]);
  useLayoutEffect(() => {
    const drawn = strokes(lines, material);
    viewer.add(drawn);
    return () => {
      (drawn.removeFromParent() as Partial<Mesh>).geometry?.dispose();
      viewer.redraw();
    };
  }, [viewer, lines, material]);
  return null;
}

function useMarkers({ shape, color, size, isFilled }: MarkerStyle): Markers {
  const viewer = useViewer();
  const markers = useMemo(
    () => new Markers({ shape, color, size, isFilled }, viewer.screen),
    [viewer, shape, color, size, isFilled],
  );
  useLayoutEffect(() => {
    viewer.add(markers);
    return () => discard(markers);
  }, [viewer, markers]);
  return markers;
}

export function Signs({
  points,
  velocities,
  time,
  ...style
}: MarkerStyle & { points: Vec3[]; velocities?: Vec3[]; time?: number }): null {
  const markers = useMarkers(style);
  useLayoutEffect(() => markers.place(points.flat(), velocities?.flat(), time), [markers, points, velocities, time]);
  useFrame((viewer) => markers.driftTo(viewer.time));
  return null;
}

/** Markers that stay on vehicles. `vehicles` is called before each frame is drawn. */
export function VehicleSigns({ vehicles, ...style }: MarkerStyle & { vehicles(viewer: Viewer): number[] }): null {
  const markers = useMarkers(style);
  useFrame((viewer) => {
    const chosen = viewer.hasPoses ? vehicles(viewer) : [];
    const { positions } = viewer.poses;
    const places = new Float32Array(3 * chosen.length);
    for (let i = 0; i < places.length; i++) places[i] = positions[3 * chosen[Math.floor(i / 3)] + (i % 3)];
    markers.place(places);
  });
  return null;
}

/** HTML that stays on a point of the scene. */
export function Pin({
  at,
  children,
}: {
  at(viewer: Viewer): Vec3 | undefined;
  children: ComponentChildren;
}): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  useFrame((viewer) => {
    const point = at(viewer);
    const place = point && viewer.project(point);
    const { style } = element.current as HTMLDivElement;
    style.visibility = place ? "visible" : "hidden";
    if (place) style.transform = `translate(${place[0].toFixed(1)}px, ${place[1].toFixed(1)}px)`;
  });
  return (
    <div class="pin" ref={element}>
      {children}
    </div>
  );
}
