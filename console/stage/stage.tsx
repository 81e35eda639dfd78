import { type Signal, signal } from "@preact/signals";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Scene } from "../../shared/api/scene.ts";
import type { Vec2, Vec3 } from "../../shared/geometry/vector.ts";
import { CAMERA_MODES, type CameraMode } from "../viewer/camera-rig.ts";
import type { Motion } from "../viewer/poses.ts";
import { graphicsSupport, Viewer } from "../viewer/viewer.ts";
import { Check, Choices } from "../widgets/fields.tsx";
import { capitalised } from "../widgets/format.ts";
import { useFrame, VehicleSigns, ViewerContext } from "./drawn.tsx";
import { Labels } from "./labels.tsx";

/** A pointer that moves further than this many pixels is dragging the camera. */
const TAP_SLOP = 6;

/** The user's choices of camera, layers and selection. A layer that they have not touched has the scene's default. */
export class View {
  readonly camera = signal<CameraMode>("orbit");
  readonly trails = signal<boolean | undefined>(undefined);
  readonly names = signal<boolean | undefined>(undefined);
  /** Indexes in the scene's list of vehicles. The follow camera takes the first. */
  readonly picked: Signal<number[]> = signal([]);
  /** Setting this moves the camera in close. */
  readonly closeUp = signal<{ point: Vec3; span: number } | undefined>(undefined);

  /** Clears what belongs to the previous scene. */
  reset(): void {
    this.picked.value = [];
    this.closeUp.value = undefined;
  }
}

export interface StageContent {
  scene?: Scene;
  motion?: Motion;
  /** More entries for the menu of layers. */
  layers?: ComponentChildren;
  /** Takes the point at `height` that is clicked, or is in the middle when Enter is pressed. Otherwise a click picks a vehicle. */
  pen?: { height: number; onPoint(point: Vec2): void };
  children?: ComponentChildren;
}

function Compass(): JSX.Element {
  const needle = useRef<SVGSVGElement>(null);
  const [spacing, setSpacing] = useState(10);
  useFrame(({ rig, gridSpacing }) => {
    (needle.current as SVGSVGElement).style.rotate = `${-rig.heading.toFixed(1)}deg`;
    setSpacing(gridSpacing);
  });
  return (
    <div class="compass">
      <svg ref={needle} viewBox="-16 -16 32 32" role="img" aria-label="North">
        <path d="M0-15l4 7h-8z" />
        <text y="5">N</text>
      </svg>
      Grid {spacing} m
    </div>
  );
}

/** The 3-D view with its cameras and layers, which the console and the reports share. */
export function Stage({ scene, motion, view, layers, pen, children }: StageContent & { view: View }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const pressedAt = useRef([0, 0]);
  const [support] = useState(graphicsSupport);
  const [viewer, setViewer] = useState<Viewer>();
  const [camera, picked, closeUp] = [view.camera.value, view.picked.value, view.closeUp.value];
  const isPlain = !scene?.hasLights;
  const showsTrails = view.trails.value ?? isPlain;
  const showsNames = view.names.value ?? (isPlain && camera !== "audience");

  useLayoutEffect(() => {
    const made = support && new Viewer(canvas.current as HTMLCanvasElement, support === "software");
    setViewer(made);
    return () => made?.stop();
  }, [support]);
  useLayoutEffect(() => viewer?.show(scene, motion), [viewer, scene, motion]);
  useLayoutEffect(() => viewer?.rig.use(camera), [viewer, view, camera]);
  useLayoutEffect(() => closeUp && viewer?.rig.closeOn(closeUp.point, closeUp.span), [viewer, closeUp]);
  useLayoutEffect(() => {
    if (viewer) Object.assign(viewer, { showsTrails, followed: picked[0] ?? 0 }).redraw();
  }, [viewer, showsTrails, picked]);

  const drawAt = (pointer: { clientX: number; clientY: number }): void => {
    const point = viewer?.pointUnder(pointer, pen?.height);
    if (point) pen?.onPoint(point);
  };
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    const { x, y, width, height } = (canvas.current as HTMLCanvasElement).getBoundingClientRect();
    if (key === "Enter") drawAt({ clientX: x + width / 2, clientY: y + height / 2 });
  };
  const onClick = (event: MouseEvent): void => {
    const [x, y] = pressedAt.current;
    if (!viewer || Math.hypot(event.clientX - x, event.clientY - y) > TAP_SLOP) return;
    if (pen) drawAt(event);
    else view.picked.value = [viewer.vehicleUnder(event) ?? []].flat();
  };
  return (
    <div class={pen ? "stage drawing" : "stage"}>
      <canvas
        ref={canvas}
        tabIndex={0}
        aria-label="The fleet in 3-D. Arrow keys move the camera, with Shift they turn it, and plus and minus zoom."
        onPointerDown={({ clientX, clientY }) => {
          pressedAt.current = [clientX, clientY];
        }}
        onClick={onClick}
        onKeyDown={onKeyDown}
      />
      {!support && <p class="stage-notice">This browser has no WebGL 2, so there is no 3-D view. All else works.</p>}
      {viewer && (
        <ViewerContext.Provider value={viewer}>
          <div class="stage-tools">
            <Choices
              label="Camera"
              options={CAMERA_MODES.map((mode) => [mode, capitalised(mode)])}
              value={camera}
              onChoose={(mode) => {
                view.camera.value = mode;
                viewer.rig.use(mode);
              }}
            />
            <div class="choices">
              <button type="button" aria-label="Zoom in" onClick={() => viewer.rig.zoom(1.4)}>
                +
              </button>
              <button type="button" aria-label="Zoom out" onClick={() => viewer.rig.zoom(1 / 1.4)}>
                −
              </button>
            </div>
            <details class="menu">
              <summary>Layers</summary>
              <div>
                <Check label="Trails" checked={showsTrails} into={view.trails} />
                <Check label="Names" checked={showsNames} into={view.names} />
                {layers}
              </div>
            </details>
          </div>
          <Compass />
          <VehicleSigns vehicles={() => picked} shape="ring" color="#ffffff" size={30} />
          {scene && <Labels vehicles={scene.vehicles} picked={picked} showsAll={showsNames} />}
          {children}
        </ViewerContext.Provider>
      )}
    </div>
  );
}
