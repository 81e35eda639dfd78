import type { JSX } from "preact";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import { OutlineHandles } from "../stage/handles.tsx";
import type { StageContent } from "../stage/stage.tsx";
import { type AppStore, useAppStore } from "../store/app-store.ts";
import { PALETTE } from "../viewer/palette.ts";
import { Check } from "../widgets/fields.tsx";
import { LiveLayers } from "./live-layers.tsx";

const LAYER_NAMES = {
  routes: "Routes and goals",
  slots: "Formation slots",
  voronoi: "Voronoi graph",
  reservations: "Reservations",
  seen: "What agents have seen",
};

function LayerMenu(): JSX.Element {
  const { layers } = useAppStore().tools;
  const keys = Object.keys(LAYER_NAMES) as (keyof typeof LAYER_NAMES)[];
  return (
    <>
      {keys.map((key) => (
        <Check key={key} label={LAYER_NAMES[key]} checked={layers[key].value === true} into={layers[key]} />
      ))}
    </>
  );
}

function Captions(): JSX.Element | null {
  const { session } = useAppStore();
  const flight = session.flight.value;
  const left =
    (flight?.show?.startAt ?? flight?.directives.startAt ?? 0) - (session.snapshot.value?.frame.time ?? Infinity);
  if (session.alarm.value) return <p class="stamp">Not live</p>;
  if (!flight) return session.isReady.value ? <p class="stage-notice">No mission is loaded.</p> : null;
  return (flight.stage === "countdown" || flight.stage === "flying") && left > 0 ? (
    <p class="countdown" role="timer">
      <small>Start in</small>
      {Math.ceil(left)}
    </p>
  ) : null;
}

export function liveContent(app: AppStore): StageContent {
  const { session, tools, prompts } = app;
  const tool = tools.tool.value;
  const onPoint = (center: Vec2): void => {
    const { radius, height, isHidden } = tools.obstacle.value;
    if (tool === "zone") tools.corners.value = [...tools.corners.value, center];
    else {
      tools.choose(undefined);
      const obstacle = { type: "cylinder", center, radius, height, known: !isHidden } as const;
      void prompts.attempt(undefined, () => session.api.stage({ type: "add-obstacle", obstacle }));
    }
  };
  return {
    scene: session.scene.value,
    motion: session.live.value?.feed,
    layers: <LayerMenu />,
    pen: tool && { height: 0, onPoint },
    children: (
      <>
        {session.live.value && <LiveLayers />}
        <OutlineHandles
          name="Corner"
          corners={tools.corners.value}
          color={PALETTE.zone}
          onChange={(value) => Object.assign(tools.corners, { value })}
        />
        <Captions />
      </>
    ),
  };
}
