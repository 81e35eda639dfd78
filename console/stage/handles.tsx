import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { atHeight, type Planar, type Vec2 } from "../../shared/geometry/vector.ts";
import { closedAt } from "../viewer/strokes.ts";
import { Lines, Pin, useViewer } from "./drawn.tsx";

const NUDGES: Record<string, Vec2> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

interface HandlesProps<Point> {
  /** What one of them is called. */
  name: string;
  points: Point[];
  isNumbered?: boolean;
  /** `isUnfinished` is set for each step of a drag after its first. */
  onChange(points: Point[], isUnfinished: boolean): void;
}

/** Points that can be dragged, moved with the arrow keys, and removed with Delete or a double click. */
export function Handles<Point extends Planar>({
  name,
  points,
  isNumbered,
  onChange,
}: HandlesProps<Point>): JSX.Element {
  const viewer = useViewer();
  const handles = points.map((point, index) => {
    const moveTo = ([x, y]: Vec2, isUnfinished = false): void =>
      onChange(points.with(index, [x, y, ...point.slice(2)] as Point), isUnfinished);
    const remove = (): void => onChange(points.toSpliced(index, 1), false);
    const onKeyDown = (event: KeyboardEvent): void => {
      const step = viewer.gridSpacing / (event.shiftKey ? 1 : 10);
      if (event.key === "Delete" || event.key === "Backspace") remove();
      else if (event.key in NUDGES)
        moveTo(NUDGES[event.key].map((way, axis) => Number((point[axis] + way * step).toFixed(3))) as Vec2);
      else return;
      event.preventDefault();
    };
    return (
      <Pin key={index} at={() => atHeight(point, point[2] ?? 0)}>
        <button
          type="button"
          class={isNumbered ? "handle numbered" : "handle"}
          aria-label={`${name} ${index + 1}, at ${point[0]} east and ${point[1]} north`}
          onKeyDown={onKeyDown}
          onDblClick={remove}
          onPointerDown={({ currentTarget, pointerId }) => {
            currentTarget.setPointerCapture(pointerId);
            delete currentTarget.dataset.moved;
          }}
          onPointerMove={(event) => {
            const handle = event.currentTarget;
            const place = handle.hasPointerCapture(event.pointerId) && viewer.pointUnder(event, point[2]);
            if (!place) return;
            moveTo(place, handle.dataset.moved !== undefined);
            handle.dataset.moved = "";
          }}
        >
          {isNumbered && index + 1}
        </button>
      </Pin>
    );
  });
  return <>{handles}</>;
}

/** A polygon on the ground, with a handle on each corner. */
export function OutlineHandles({
  corners,
  color,
  ...rest
}: Omit<HandlesProps<Vec2>, "points"> & { corners: Vec2[]; color: string }): JSX.Element {
  const lines = useMemo(() => [closedAt(corners, 0)], [corners]);
  return (
    <>
      <Lines lines={lines} color={color} width={2} />
      <Handles points={corners} {...rest} />
    </>
  );
}
