import type { JSX } from "preact";
import { useDesk } from "../desk.ts";
import { openFiles } from "../library/open-files.ts";
import { usePolled } from "../link/use-polled.ts";
import { Entry, Section } from "../widgets/fields.tsx";
import { FilePicker } from "../widgets/files.tsx";
import { counted } from "../widgets/format.ts";
import { flyExample, load } from "./loading.ts";

export function MissionList(): JSX.Element {
  const desk = useDesk();
  const { session } = desk;
  const examples = usePolled(session, "examples", session.api.examples) ?? [];
  const stored =
    usePolled(session, `${desk.libraryRevision.value} ${session.flightId.value}`, session.api.missions) ?? [];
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
              onClick={() => flyExample(desk, example)}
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
                  onClick={() => flyExample(desk, example)}
                >
                  {example.name}
                </button>
              ))}
          </div>
        </Section>
      )}
      <Section title="Stored missions">
        <FilePicker onFiles={(files) => openFiles(desk, files)}>
          Drop a scenario here, with any files that it names
        </FilePicker>
        {stored.toReversed().map((mission) => (
          <Entry
            key={mission.id}
            title={mission.name}
            detail={`${counted(mission.vehicles, "vehicle")} · ${mission.steps.join(", ")}`}
            onClick={() => load(desk, mission.name, async () => mission)}
          />
        ))}
      </Section>
    </>
  );
}
