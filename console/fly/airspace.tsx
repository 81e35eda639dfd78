import type { JSX } from "preact";
import { stopMotors } from "../actions/orders.ts";
import { useAppStore } from "../store/app-store.ts";
import { Button, Check, Choices, NumberField, Section } from "../widgets/fields.tsx";

const SPEEDS = [0, 0.5, 1, 2, 4, 8].map((speed) => [speed, speed === 0 ? "Pause" : `${speed}×`] as const);

export function SimulationSection(): JSX.Element {
  const { session, prompts } = useAppStore();
  const asked = session.simulation.value?.speed ?? 1;
  const reached = session.snapshot.value && session.live.value?.feed.pace;
  const isBehind = asked > 1 && reached !== undefined && reached < 0.8 * asked;
  return (
    <Section title="Simulation" aside={isBehind && <small>reaching {reached.toFixed(1)}×</small>}>
      <Choices
        label="Speed of time"
        options={SPEEDS}
        value={asked}
        onChoose={(speed) => prompts.attempt(undefined, () => session.api.stage({ type: "speed", speed }))}
      />
    </Section>
  );
}

function ObstacleTool(): JSX.Element {
  const { tools } = useAppStore();
  const { radius, height, isHidden } = tools.obstacle.value;
  const change = (more: object): unknown =>
    Object.assign(tools.obstacle, { value: { ...tools.obstacle.value, ...more } });
  return (
    <>
      <p class="hint">Click the map where it is to stand, or press Enter there.</p>
      <div class="row even">
        <NumberField label="Radius, m" value={radius} min={0.1} onChange={(radius) => change({ radius })} />
        <NumberField label="Height, m" value={height} min={0.1} onChange={(height) => change({ height })} />
        <Button onClick={() => tools.choose(undefined)}>Cancel</Button>
      </div>
      <Check
        label="Only sensors can find it"
        checked={isHidden}
        into={{
          set value(isHidden: boolean) {
            change({ isHidden });
          },
        }}
      />
    </>
  );
}

function ZoneTool(): JSX.Element {
  const app = useAppStore();
  const { tools, session, prompts } = app;
  const add = async (): Promise<void> => {
    const taken = session.flight.value?.directives.zones.map(({ name }) => name) ?? [];
    const name = [...taken, ""].map((_, i) => `Zone ${i + 1}`).find((one) => !taken.includes(one)) as string;
    const text =
      "Vehicles that are in it, or bound through it, are given new routes at once. It stays for later missions.";
    if (!(await prompts.ask({ title: `Add ${name}?`, text, verb: "Add zone" }))) return;
    if ((await app.command({ type: "add-zone", name, polygon: tools.corners.value }))?.ok) tools.choose(undefined);
  };
  return (
    <>
      <p class="hint">Click its corners on the map, or press Enter there.</p>
      <div class="row even">
        <Button onClick={() => tools.choose(undefined)}>Cancel</Button>
        <Button tone="primary" disabled={tools.corners.value.length < 3} onClick={add}>
          Add zone
        </Button>
      </div>
    </>
  );
}

export function AirspaceSection(): JSX.Element {
  const app = useAppStore();
  const { tools, session, prompts } = app;
  const tool = tools.tool.value;
  const remove = async (name: string): Promise<void> => {
    const question = {
      title: `Remove ${name}?`,
      text: "Vehicles may fly there again at once.",
      verb: "Remove",
      isDangerous: true,
    };
    if (await prompts.ask(question)) await app.command({ type: "remove-zone", name });
  };
  return (
    <Section
      title="Airspace"
      aside={
        <Button tone="quiet" icon="warning" label="Stop all motors" onClick={() => stopMotors(app)}>
          Stop all motors
        </Button>
      }
    >
      {session.flight.value?.directives.zones.map(({ name }) => (
        <div class="row" key={name}>
          <bdi class="grow">{name}</bdi>
          <Button tone="quiet" icon="cross" label={`Remove ${name}`} onClick={() => remove(name)} />
        </div>
      ))}
      {tool === "zone" && <ZoneTool />}
      {tool === "obstacle" && <ObstacleTool />}
      {!tool && (
        <div class="row even">
          <Button onClick={() => tools.choose("zone")}>No-fly zone…</Button>
          {session.simulation.value && <Button onClick={() => tools.choose("obstacle")}>Obstacle…</Button>}
        </div>
      )}
    </Section>
  );
}
