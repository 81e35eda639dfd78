import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Checklist } from "../../shared/api/flight-view.ts";
import { listed } from "../../shared/listed.ts";
import { usePolled } from "../link/use-polled.ts";
import { useAppStore } from "../store/app-store.ts";
import { Button, NumberField } from "../widgets/fields.tsx";
import { counted } from "../widgets/format.ts";
import { Icon } from "../widgets/icon.tsx";

const CHECK_NAMES: Record<Checklist["checks"][0]["name"], string> = {
  link: "Link",
  battery: "Battery",
  fix: "Position fix",
  placement: "Placement",
  autopilot: "Autopilot",
  mission: "Mission, with real margins",
  clock: "Clock",
  checksum: "Part on board",
  fence: "Fence and zones",
};
const FAULTS_SHOWN = 5;

function Item({
  state,
  note,
  children,
}: {
  state: "passed" | "failed" | "waiting";
  note?: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <li class={state}>
      <Icon name={state === "passed" ? "tick" : state === "failed" ? "cross" : "circle"} />
      <span>
        {children}
        <span class="unseen">: {state}</span>
      </span>
      <small>{note}</small>
    </li>
  );
}

function Faults({ faults, canMap }: Pick<Checklist, "faults"> & { canMap: boolean }): JSX.Element {
  const app = useAppStore();
  const isOperator = app.session.isOperator.value;
  const exclude = async (id: string): Promise<void> => {
    const text = "The mission flies without it. It must be on the ground, and keeps its place there.";
    if (await app.prompts.ask({ title: `Exclude ${id}?`, text, verb: "Exclude" }))
      await app.command({ type: "exclude", vehicles: [id] });
  };
  return (
    <ul class="faults">
      {faults.slice(0, FAULTS_SHOWN).map(({ id, name, detail }) => (
        <li key={`${id} ${name}`}>
          <small>
            <b>
              <bdi>{id}</bdi>
            </b>
            , {CHECK_NAMES[name].toLowerCase()}: {detail}
          </small>
          {isOperator && (
            <Button tone="quiet" label={`Exclude ${id}`} onClick={() => exclude(id)}>
              Exclude
            </Button>
          )}
        </li>
      ))}
      {isOperator && canMap && (
        <li>
          <Button onClick={() => app.command({ type: "map" })}>Map to pads again</Button>
        </li>
      )}
    </ul>
  );
}

/** From a loaded mission to its countdown. The server runs every check again at each step, whatever is shown here. */
export function PreflightChecklist(): JSX.Element | null {
  const app = useAppStore();
  const { session, prompts } = app;
  const [countdown, setCountdown] = useState(10);
  const flight = session.flight.value;
  const { scene, mission } = session.snapshot.value ?? {};
  // A large fleet's checks take the server a while.
  const list = usePolled(session, flight?.id, session.api.checklist, 0.6 + (scene?.vehicles.length ?? 0) / 1500);
  if (!flight) return null;
  const { stage, show, directives } = flight;
  const done = (isDone: boolean): "passed" | "waiting" => (isDone ? "passed" : "waiting");
  const hasFailed = mission !== undefined && mission.failures.length > 0;
  const isClear = list !== undefined && list.flying > 0 && list.faults.length === 0 && !hasFailed && !directives.fleet;
  // While parts are uploading, only the last few missing ones are worth naming.
  const isUploading = show?.stage === "uploading" && show.cast - show.uploaded > FAULTS_SHOWN;
  const isPending = (name: string): boolean => isUploading && name === "checksum";
  const faults = list?.faults.filter(({ name }) => !isPending(name)) ?? [];
  const start = async (): Promise<void> => {
    const text = `${counted(list?.flying ?? 0, "vehicle")} will fly in ${countdown} s. See that the field is clear.`;
    if (await prompts.ask({ title: `Start ${flight.name}?`, text, verb: "Start" }))
      await app.command({ type: "start", in: countdown });
  };
  return (
    <>
      <ul class="checklist" aria-label="Checklist">
        <Item state={done(stage !== "joining")}>All have joined</Item>
        {(show || stage === "preparing") && <Item state={done(show !== undefined)}>Proved where they stand</Item>}
        {list?.checks.map(({ name, passed, failed }) => (
          <Item
            key={name}
            state={failed === 0 ? "passed" : isPending(name) ? "waiting" : "failed"}
            note={`${passed} of ${passed + failed}`}
          >
            {CHECK_NAMES[name]}
          </Item>
        ))}
        {directives.isManual && <Item state={done(directives.isAuthorised)}>Authorised</Item>}
      </ul>
      {(faults.length > 0 || hasFailed) && (
        <Faults faults={faults} canMap={scene?.hasLights === true && !scene.strokes && stage !== "joining"} />
      )}
      {flight.unlisted && (
        <p class="hint">
          Asking to join, and not in the mission: <bdi>{listed(flight.unlisted)}</bdi>. To take one into a show, use
          volery ctl add-spare.
        </p>
      )}
      {directives.fleet && (
        <p class="hint">
          The fleet has been told to {directives.fleet === "home" ? "go home" : directives.fleet}. Resume it first.
        </p>
      )}
      {!directives.isManual && <p class="hint">It starts by itself once all have joined.</p>}
      {session.isOperator.value && directives.isManual && (
        <div class="row even">
          {!directives.isAuthorised && (
            <Button
              tone="primary"
              disabled={!isClear || stage !== "loaded"}
              onClick={() => app.command({ type: "authorise" })}
            >
              Authorise
            </Button>
          )}
          {stage === "authorised" && (
            <NumberField label="Countdown, s" value={countdown} min={0} max={86_400} onChange={setCountdown} />
          )}
          {directives.isAuthorised && (
            <Button
              tone={stage === "countdown" ? "caution" : undefined}
              onClick={() => app.command({ type: "revoke" })}
            >
              {stage === "countdown" ? "Stop the countdown" : "Revoke"}
            </Button>
          )}
          {stage === "authorised" && (
            <Button tone="primary" disabled={!isClear} onClick={start}>
              Start
            </Button>
          )}
        </div>
      )}
    </>
  );
}
