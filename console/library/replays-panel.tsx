import type { JSX } from "preact";
import { openRecording } from "../actions/open-files.ts";
import { usePolled } from "../link/use-polled.ts";
import { type AppStore, useAppStore } from "../store/app-store.ts";
import { Button, Entry, Section, Verdict } from "../widgets/fields.tsx";
import { download, fileStem } from "../widgets/files.tsx";
import { dateTime } from "../widgets/format.ts";
import { MarkList } from "./mark-list.tsx";

function Recording({ record, player, isUnderWay }: NonNullable<AppStore["recording"]["value"]>): JSX.Element {
  const { session, prompts, views, recording } = useAppStore();
  const { ok, summary, marks } = player.replay;
  const isUnfinished = isUnderWay && !marks.some(({ isAlarm }) => isAlarm);
  const save = (): unknown =>
    prompts.attempt("Writing the report", async () => {
      const files = await session.api.exportFlight(record.id, 1);
      download(`${fileStem(record.name)}-report.html`, "text/html", files["report.html"]);
    });
  return (
    <>
      <Section
        title="Recording"
        aside={
          <Button tone="quiet" icon="back" onClick={() => Object.assign(recording, { value: undefined })}>
            All flights
          </Button>
        }
      >
        <div>
          <h3>
            <bdi>{record.name}</bdi>
          </h3>
          <small>{dateTime(record.loadedAt)}</small>
        </div>
        {isUnfinished ? (
          <p class="hint">This flight was still under way, so there is no verdict. No limit had been broken so far.</p>
        ) : (
          <Verdict ok={ok}>
            <b>{summary[0]}</b>
            {summary.slice(1).map((line) => (
              <p key={line}>{line}</p>
            ))}
          </Verdict>
        )}
        <Button icon="download" onClick={save}>
          Save the report
        </Button>
      </Section>
      <Section title="Events">
        <MarkList player={player} view={views.replays} />
      </Section>
    </>
  );
}

export function ReplaysPanel(): JSX.Element {
  const app = useAppStore();
  const { session } = app;
  const flights = usePolled(session, `flights ${session.flightId.value}`, session.api.flights);
  if (app.recording.value) return <Recording {...app.recording.value} />;
  return (
    <Section title="Recorded flights">
      {flights?.length === 0 && <p class="hint">Nothing has flown yet.</p>}
      {flights
        ?.toSorted((a, b) => b.loadedAt - a.loadedAt)
        .map((record) => (
          <Entry
            key={record.id}
            title={record.name}
            detail={`${dateTime(record.loadedAt)}${record.id === session.flightId.value ? " · loaded now" : ""}`}
            onClick={() => openRecording(app, record)}
          />
        ))}
    </Section>
  );
}
