import type { JSX } from "preact";
import { flyExample, load } from "../actions/loading.ts";
import { openFiles } from "../actions/open-files.ts";
import { usePolled } from "../link/use-polled.ts";
import { useAppStore } from "../store/app-store.ts";
import { Entry, Section } from "../widgets/fields.tsx";
import { FilePicker } from "../widgets/files.tsx";
import { counted } from "../widgets/format.ts";

export function MissionList(): JSX.Element {
  const app = useAppStore();
  const { session } = app;
  const examples = usePolled(session, "examples", session.api.examples) ?? [];
  const stored =
    usePolled(session, `${app.libraryRevision.value} ${session.flightId.value}`, session.api.missions) ?? [];
  const shows = examples.filter(({ steps }) => steps.includes("show"));
  return (
    <>
      {examples.length > 0 && (
        <Section title="Examples">
          {shows.map((example) => (
            <Entry
              key={example.id}
              title={`Light show: ${example.name}`}
              detail={example.description}
              isFeatured
              onClick={() => flyExample(app, example)}
            />
          ))}
          <div class="tiles">
            {examples
              .filter((one) => !shows.includes(one))
              .map((example) => (
                <button
                  type="button"
                  key={example.id}
                  title={example.description}
                  onClick={() => flyExample(app, example)}
                >
                  {example.name}
                </button>
              ))}
          </div>
        </Section>
      )}
      <Section title="Stored missions">
        <FilePicker onFiles={(files) => openFiles(app, files)}>
          Drop a scenario here, with any files that it names
        </FilePicker>
        {stored.toReversed().map((mission) => (
          <Entry
            key={mission.id}
            title={mission.name}
            detail={`${counted(mission.vehicles, "vehicle")} · ${mission.steps.join(", ")}`}
            onClick={() => load(app, mission.name, async () => mission)}
          />
        ))}
      </Section>
    </>
  );
}
