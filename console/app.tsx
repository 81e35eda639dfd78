import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { openFiles } from "./actions/open-files.ts";
import { hold } from "./actions/orders.ts";
import { Banners } from "./banners.tsx";
import { FleetPanel } from "./fleet/fleet-panel.tsx";
import { FlyPanel } from "./fly/fly-panel.tsx";
import { liveContent } from "./fly/live-stage.tsx";
import { ReplaysPanel } from "./library/replays-panel.tsx";
import { ShowsPanel } from "./library/shows-panel.tsx";
import { PlanPanel } from "./plan/plan-panel.tsx";
import { planContent } from "./plan/plan-stage.tsx";
import { ReplayLayers } from "./replay/replay-layers.tsx";
import { Timeline } from "./replay/timeline.tsx";
import { Stage } from "./stage/stage.tsx";
import { type Tab, useAppStore } from "./store/app-store.ts";
import { TopBar } from "./top-bar.tsx";
import { Notices, QuestionBox } from "./widgets/prompts.tsx";

const PANELS: Record<Tab, () => JSX.Element> = {
  fly: FlyPanel,
  plan: PlanPanel,
  shows: ShowsPanel,
  replays: ReplaysPanel,
};
const NOT_LIVE = { plan: "Plan", shows: "Show preview", replays: "Replay" };

/** One stage serves every tab, since each new one would cost a WebGL context. */
function Centre(): JSX.Element {
  const app = useAppStore();
  const tab = app.tab.value;
  const view = app.views[tab];
  const player = tab === "shows" ? app.show.value?.player : tab === "replays" ? app.recording.value?.player : undefined;
  const { children, ...content } =
    tab === "fly"
      ? liveContent(app)
      : tab === "plan"
        ? planContent(app)
        : {
            scene: player?.replay.scene,
            motion: player,
            children: player && <ReplayLayers player={player} view={view} />,
          };
  return (
    <div class="centre">
      <Stage view={view} {...content}>
        {children}
        {tab !== "fly" && <p class="not-live">{NOT_LIVE[tab]}, not live</p>}
      </Stage>
      {player && <Timeline player={player} view={view} />}
    </div>
  );
}

function Progress(): JSX.Element {
  const { session, prompts } = useAppStore();
  return (
    <Notices prompts={prompts} progress={session.jobs.value?.find(({ state }) => state === "running")?.progress} />
  );
}

export function App(): JSX.Element {
  const app = useAppStore();
  const { session, prompts } = app;
  const [tab, question] = [app.tab.value, prompts.question.value];
  const Panel = PANELS[tab];
  useEffect(() => {
    const listening = new AbortController();
    const onKey = (event: KeyboardEvent): void => {
      const isTyping = (event.target as HTMLElement).matches("input:is([type=text], [type=search])");
      if (event.key === "Escape") prompts.dismiss();
      if (event.key.toUpperCase() === "H" && event.shiftKey && !event.repeat && !isTyping && session.isOperator.value)
        void hold(app);
    };
    const onDrop = (event: DragEvent): void => {
      event.preventDefault();
      if (session.isOperator.value) void openFiles(app, [...(event.dataTransfer?.files ?? [])]);
    };
    addEventListener("keydown", onKey, listening);
    addEventListener("drop", onDrop, listening);
    addEventListener("dragover", (event) => event.preventDefault(), listening);
    return () => listening.abort();
  }, [app]);
  return (
    <div class="console">
      <TopBar />
      <Banners />
      <div class="workspace">
        <main class={`tab-${tab}`} inert={question !== undefined}>
          <aside class="panel left" key={tab}>
            <Panel />
          </aside>
          <Centre />
          {tab === "fly" && <FleetPanel />}
        </main>
        <Progress />
        {question && <QuestionBox question={question} />}
      </div>
    </div>
  );
}
