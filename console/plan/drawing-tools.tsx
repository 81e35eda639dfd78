import type { JSX } from "preact";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { useAppStore } from "../store/app-store.ts";
import { Button, Choices, NumberField, Section } from "../widgets/fields.tsx";
import { counted } from "../widgets/format.ts";

const AXES = ["east", "north", "up"];

function Waypoints(): JSX.Element {
  const { editor } = useAppStore();
  const { waypoints, height } = editor.draft.value;
  return (
    <>
      <div class="row">
        <NumberField label="Height, m" value={height} min={0} onChange={(height) => editor.change({ height })} />
        <p class="hint">Click the map to add a waypoint, and drag one to move it.</p>
      </div>
      {waypoints.length > 0 && (
        <div class="waypoint" aria-hidden="true">
          <span />
          {AXES.map((axis) => (
            <small key={axis}>{axis}</small>
          ))}
        </div>
      )}
      {waypoints.map((point, i) => (
        <div class="waypoint" key={i}>
          <b>{i + 1}</b>
          {AXES.map((name, axis) => (
            <NumberField
              key={name}
              label={`Waypoint ${i + 1}, ${name}`}
              isLabelHidden
              value={point[axis]}
              onChange={(metres) => editor.change({ waypoints: waypoints.with(i, point.with(axis, metres) as Vec3) })}
            />
          ))}
          <Button
            tone="quiet"
            icon="cross"
            label={`Remove waypoint ${i + 1}`}
            onClick={() => editor.change({ waypoints: waypoints.toSpliced(i, 1) })}
          />
        </div>
      ))}
    </>
  );
}

function Zones(): JSX.Element {
  const { editor } = useAppStore();
  const { zones } = editor.draft.value;
  const close = (): unknown => Object.assign(editor.isZoneOpen, { value: false });
  return (
    <>
      <p class="hint">Click the corners of a zone. Double-click a corner to remove it.</p>
      {zones.map(({ polygon }, i) => (
        <div class="row" key={i}>
          <span class="grow">
            Zone {i + 1} <small>{counted(polygon.length, "corner")}</small>
          </span>
          <Button
            tone="quiet"
            icon="cross"
            label={`Remove zone ${i + 1}`}
            onClick={() => close() && editor.change({ zones: zones.toSpliced(i, 1) })}
          />
        </div>
      ))}
      {editor.isZoneOpen.value && <Button onClick={close}>Finish this zone</Button>}
    </>
  );
}

function Fence(): JSX.Element {
  const { editor } = useAppStore();
  const { fence, ceiling } = editor.draft.value;
  return (
    <>
      <p class="hint">Click the corners of the fence in order, all round the fleet.</p>
      <div class="row even">
        <NumberField
          label="Ceiling, m"
          value={ceiling}
          min={0.1}
          onChange={(ceiling) => editor.change({ ceiling })}
          empty={{ text: "None", onEmpty: () => editor.change({ ceiling: undefined }) }}
        />
        <Button disabled={fence.length === 0} onClick={() => editor.change({ fence: [] })}>
          Clear the fence
        </Button>
      </div>
    </>
  );
}

const TOOLS = { waypoints: Waypoints, zone: Zones, fence: Fence };

export function DrawingTools(): JSX.Element {
  const { editor } = useAppStore();
  const Tool = TOOLS[editor.tool.value];
  const choose = (tool: keyof typeof TOOLS): void => {
    editor.isZoneOpen.value = false;
    editor.tool.value = tool;
  };
  return (
    <Section
      title="Draw"
      aside={
        <Button tone="quiet" disabled={editor.history.value.length === 0} onClick={() => editor.undo()}>
          Undo
        </Button>
      }
    >
      <Choices
        label="What to draw"
        options={
          [
            ["waypoints", "Waypoints"],
            ["zone", "No-fly zones"],
            ["fence", "Fence"],
          ] as const
        }
        value={editor.tool.value}
        onChoose={choose}
      />
      <Tool />
    </Section>
  );
}
