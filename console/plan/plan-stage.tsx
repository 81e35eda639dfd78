import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { yawBetween } from "../../shared/geometry/angle.ts";
import { namedShape } from "../../shared/geometry/formation-shapes.ts";
import { add, rotate, type Vec3 } from "../../shared/geometry/vector.ts";
import { Lines, Signs } from "../stage/drawn.tsx";
import { Handles, OutlineHandles } from "../stage/handles.tsx";
import type { StageContent } from "../stage/stage.tsx";
import { type AppStore, useAppStore } from "../store/app-store.ts";
import type { Site } from "../store/site.ts";
import { PALETTE } from "../viewer/palette.ts";
import { cornersOf, type Motion } from "../viewer/poses.ts";
import { withZones } from "../viewer/zones.ts";

/** Metres of room to draw in, round a fleet that has no fence. */
const ROOM = 60;

const motions = new WeakMap<Site, Motion>();

function standingStill(site: Site): Motion {
  const { vehicles, world } = site.document;
  const starts = vehicles.flatMap(({ position }) => position);
  const fence = world?.fence?.polygon?.map(([x, y]): Vec3 => [x, y, 0]);
  const [low, high] = cornersOf(starts);
  const motion = motions.get(site) ?? {
    boxes: [fence ? cornersOf(fence.flat()) : [add(low, [-ROOM, -ROOM, 0]), add(high, [ROOM, ROOM, 0])]],
    advance: () => 0,
    sample(_time, { positions }) {
      positions.set(starts);
      return true;
    },
  };
  motions.set(site, motion);
  return motion;
}

function DraftLayers(): JSX.Element {
  const { editor } = useAppStore();
  const [{ document, scene }, draft, preview] = [editor.site.value, editor.draft.value, editor.preview.value];
  const { waypoints, zones, fence } = draft;
  const { course, slots, paths } = useMemo(() => {
    const line = [document.vehicles[0].position, ...waypoints];
    const [before, last] = line.slice(-2);
    const shape = namedShape(draft.shape, draft.spacing ?? (scene.vehicles[0].kind === "fixed-wing" ? 20 : 3));
    const paths = preview?.vehicles.map(({ path }) => path) ?? [];
    const sketched = last
      ? shape(scene.vehicles.length).map((slot) => add(last, rotate(slot, yawBetween(before, last))))
      : [];
    return { course: [line], paths, slots: paths.length > 0 ? paths.map((path) => path[path.length - 1]) : sketched };
  }, [document, draft, preview]);
  return (
    <>
      <Lines lines={course} color={PALETTE.draft} width={1.2} opacity={0.5} dash={1.5} />
      <Lines lines={paths} color={PALETTE.route} width={1.8} />
      <Signs points={slots} shape="diamond" color={PALETTE.slot} size={15} />
      <OutlineHandles
        name="Fence corner"
        corners={fence}
        color={PALETTE.fence}
        onChange={(fence, goesOn) => editor.change({ fence }, goesOn)}
      />
      {zones.map((zone, i) => (
        <OutlineHandles
          key={i}
          name={`Zone ${i + 1}, corner`}
          corners={zone.polygon}
          color={PALETTE.zone}
          onChange={(polygon, goesOn) =>
            editor.change(
              { zones: polygon.length > 0 ? zones.with(i, { ...zone, polygon }) : zones.toSpliced(i, 1) },
              goesOn,
            )
          }
        />
      ))}
      <Handles
        name="Waypoint"
        points={waypoints}
        isNumbered
        onChange={(waypoints, goesOn) => editor.change({ waypoints }, goesOn)}
      />
    </>
  );
}

export function planContent({ editor, session }: AppStore): StageContent {
  const [site, { zones, height, ceiling }] = [editor.site.value, editor.draft.value];
  const whole = [...zones.filter(({ polygon }) => polygon.length >= 3), ...(session.zones.value ?? [])];
  return {
    scene: withZones({ ...site.scene, ceiling }, whole),
    motion: standingStill(site),
    pen: { height: editor.tool.value === "waypoints" ? height : 0, onPoint: (point) => editor.addPoint(point) },
    children: <DraftLayers />,
  };
}
