import { useComputed } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { SHAPE_NAMES } from "../../shared/geometry/formation-shapes.ts";
import { load } from "../actions/loading.ts";
import { type AppStore, useAppStore } from "../store/app-store.ts";
import { type Draft, draftProblem } from "../store/draft.ts";
import { FIRST_FLEET } from "../store/editor.ts";
import { emptyField, siteOf } from "../store/site.ts";
import { Button, NumberField, Section, Select, Verdict } from "../widgets/fields.tsx";
import { download, fileStem } from "../widgets/files.tsx";
import { capitalised, clockTime, counted } from "../widgets/format.ts";
import { DrawingTools } from "./drawing-tools.tsx";

const ENDINGS: [Draft["ending"], string][] = [
  ["hover", "Hover"],
  ["steer", "Steer by keyboard"],
  ["home", "Return and land"],
];

async function takeLoadedSite({ session, editor, prompts }: AppStore, afresh: boolean): Promise<void> {
  const [flight, snapshot] = [session.flight.value, session.snapshot.value];
  if (!flight || !snapshot) return;
  const source = await prompts.attempt(undefined, () => session.api.source(flight.mission));
  if (source) editor.moveTo(siteOf(source, snapshot, session.simulation.value !== undefined), afresh);
}

function SiteSection(): JSX.Element {
  const app = useAppStore();
  const { editor, session } = app;
  const { scene, isNew } = editor.site.value;
  const hasFleet = useComputed(() => session.snapshot.value !== undefined).value;
  useEffect(() => {
    if (!editor.isTouched) void takeLoadedSite(app, true);
  }, [hasFleet]);
  const sites: [boolean, string][] = [[true, "An empty field"]];
  if (hasFleet || !isNew) sites.unshift([false, isNew ? "Those that are loaded" : `Those of ${scene.name}`]);
  return (
    <Section title="Mission">
      <label class="field">
        <span>Name</span>
        <input
          type="text"
          maxLength={100}
          value={editor.draft.value.name}
          onInput={({ currentTarget }) => editor.change({ name: currentTarget.value }, true)}
        />
      </label>
      <div class="row wide-first">
        <Select
          label="World and fleet"
          options={sites}
          value={isNew}
          onChoose={(wantsNew) => (wantsNew ? editor.moveTo(emptyField(FIRST_FLEET), true) : takeLoadedSite(app, true))}
        />
        {isNew ? (
          <NumberField
            label="Multirotors"
            value={scene.vehicles.length}
            min={1}
            max={500}
            onChange={(count) => editor.moveTo(emptyField(Math.round(count)), false)}
          />
        ) : (
          <Button
            label="Take the loaded world and fleet as they are now"
            disabled={!hasFleet}
            onClick={() => takeLoadedSite(app, session.live.value?.scene.name !== scene.name)}
          >
            Refresh
          </Button>
        )}
      </div>
    </Section>
  );
}

function FormationSection(): JSX.Element {
  const { editor } = useAppStore();
  const { shape, spacing, speed, ending } = editor.draft.value;
  const optional = (
    key: "spacing" | "speed",
  ): Pick<Parameters<typeof NumberField>[0], "onChange" | "empty" | "min"> => ({
    min: 0.1,
    onChange: (value) => editor.change({ [key]: value }),
    empty: { text: "Auto", onEmpty: () => editor.change({ [key]: undefined }) },
  });
  return (
    <Section title="Formation">
      <div class="row thirds">
        <Select
          label="Shape"
          options={SHAPE_NAMES.map((name) => [name, capitalised(name)])}
          value={shape}
          onChoose={(shape) => editor.change({ shape })}
        />
        <NumberField label="Spacing, m" value={spacing} {...optional("spacing")} />
        <NumberField label="Speed, m/s" value={speed} {...optional("speed")} />
      </div>
      <Select
        label="At the last waypoint"
        options={ENDINGS}
        value={ending}
        onChoose={(ending) => editor.change({ ending })}
      />
    </Section>
  );
}

function Actions(): JSX.Element {
  const app = useAppStore();
  const { editor, session, prompts } = app;
  const [draft, preview] = [editor.draft.value, editor.preview.value];
  const problem = draftProblem(draft);
  return (
    <footer>
      {preview && (
        <Verdict ok={preview.ok}>
          <b>
            {preview.ok
              ? `It can be flown: ${counted(preview.vehicles.length, "vehicle")}, in ${clockTime(preview.duration)}.`
              : "It cannot be flown."}
          </b>
          {preview.problems.slice(0, 3).map((text) => (
            <p key={text}>{text}</p>
          ))}
        </Verdict>
      )}
      {!preview && <p class="hint">{problem ?? "Preview the plan before you send it."}</p>}
      <div class="row even">
        <Button
          icon="download"
          disabled={problem !== undefined}
          onClick={() => download(`${fileStem(draft.name)}.yaml`, "text/yaml", editor.uploadOf().scenario)}
        >
          Save
        </Button>
        <Button
          tone={preview?.ok ? undefined : "primary"}
          disabled={problem !== undefined}
          onClick={() => prompts.attempt("Planning", () => editor.plan(session))}
        >
          Preview
        </Button>
        <Button
          tone={preview?.ok ? "primary" : undefined}
          disabled={!preview?.ok}
          onClick={() => {
            const upload = editor.uploadOf();
            void load(app, draft.name, () => session.api.storeMission(upload));
          }}
        >
          Send
        </Button>
      </div>
    </footer>
  );
}

export const PlanPanel = (): JSX.Element => (
  <>
    <SiteSection />
    <FormationSection />
    <DrawingTools />
    <Actions />
  </>
);
