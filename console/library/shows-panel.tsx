import type { JSX } from "preact";
import type { LimitRow } from "../../shared/api/replay.ts";
import { load } from "../actions/loading.ts";
import { openFiles, openShow } from "../actions/open-files.ts";
import { usePolled } from "../link/use-polled.ts";
import { type AppStore, useAppStore } from "../store/app-store.ts";
import { Button, Entry, NumberField, Section, Verdict } from "../widgets/fields.tsx";
import { FilePicker } from "../widgets/files.tsx";
import { clockTime, counted } from "../widgets/format.ts";
import { Icon } from "../widgets/icon.tsx";
import { MarkList } from "./mark-list.tsx";

const RESULTS = {
  kept: ["passed", "tick"],
  BROKEN: ["failed", "cross"],
  "not checked": ["waiting", "circle"],
} as const;

function Limits({ rows }: { rows: LimitRow[] }): JSX.Element {
  return (
    <ul class="checklist limits">
      {rows.map(({ name, worst, limit, result }) => (
        <li key={name} class={RESULTS[result][0]}>
          <Icon name={RESULTS[result][1]} />
          <span>
            {name}
            <small>
              {[worst, result === "not checked" ? "no limit" : `limit ${limit}`].filter(Boolean).join(" · ")}
            </small>
          </span>
          <small>{result}</small>
        </li>
      ))}
    </ul>
  );
}

function Review({ record, minDistance, player }: NonNullable<AppStore["show"]["value"]>): JSX.Element {
  const app = useAppStore();
  const { session } = app;
  const { ok, summary, limits, violationCount, marks, scene } = player.replay;
  // A lower distance that is typed in here does not make a show fit to fly.
  const isFit = ok && record.ok;
  const toChecklist = (): unknown => load(app, record.name, () => session.api.storeMissionFor(record.id));
  return (
    <>
      <Section
        title="Safety check"
        aside={
          <Button tone="quiet" icon="back" onClick={() => Object.assign(app.show, { value: undefined })}>
            All shows
          </Button>
        }
      >
        <h3>
          <bdi>{scene.name}</bdi>{" "}
          <small>
            <bdi>{record.name}</bdi>
          </small>
        </h3>
        <Verdict ok={ok}>
          <b>{summary[0]}</b>
          <p>{summary[1]}</p>
        </Verdict>
        {session.isOperator.value && (isFit || session.simulation.value) && (
          <Button tone={isFit ? "primary" : undefined} onClick={toChecklist}>
            {isFit ? "Load, and go to the checklist" : "Rehearse it anyway, in simulation"}
          </Button>
        )}
        {!isFit && (
          <p class="hint">The console does not give real drones a show that fails its own limits, or yours.</p>
        )}
      </Section>
      {marks.length > 0 && (
        <Section
          title="Violations"
          aside={
            <small>
              {violationCount > marks.length ? `the worst ${marks.length} of ${violationCount}` : marks.length}
            </small>
          }
        >
          <MarkList player={player} view={app.views.shows} />
        </Section>
      )}
      <Section title="Limits">
        <Limits rows={limits} />
        <NumberField
          label="Check against another distance, m"
          value={minDistance}
          min={0}
          max={1000}
          onChange={(metres) => openShow(app, record, metres)}
          empty={{ text: "The show's own", onEmpty: () => openShow(app, record) }}
        />
      </Section>
    </>
  );
}

export function ShowsPanel(): JSX.Element {
  const app = useAppStore();
  const { session } = app;
  const open = app.show.value;
  const shows = usePolled(session, `${app.libraryRevision.value} ${session.flightId.value}`, session.api.shows);
  if (open) return <Review {...open} />;
  return (
    <Section title="Shows">
      {session.isOperator.value && (
        <FilePicker onFiles={(files) => openFiles(app, files)}>
          Drop a show here: a .skyc, a zip, a CSV, or a design with its files
        </FilePicker>
      )}
      {shows?.length === 0 && <p class="hint">No show is stored yet.</p>}
      {shows?.toReversed().map((record) => (
        <Entry
          key={record.id}
          title={record.name}
          detail={
            <>
              {counted(record.drones, "drone")} · {clockTime(record.duration)} ·{" "}
              {record.ok ? (
                "passes"
              ) : (
                <b class="trouble">
                  <Icon name="warning" />
                  fails
                </b>
              )}
            </>
          }
          onClick={() => openShow(app, record)}
        />
      ))}
    </Section>
  );
}
