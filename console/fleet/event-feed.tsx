import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Decision } from "../../shared/api/mission-state.ts";
import type { Snapshot } from "../link/snapshot.ts";
import { useAppStore } from "../store/app-store.ts";
import { Section } from "../widgets/fields.tsx";
import { clockTime } from "../widgets/format.ts";
import { Icon } from "../widgets/icon.tsx";
import { SEVERITIES } from "./severity.ts";

const EVENTS_SHOWN = 100;

type Entry = Omit<Decision, "kind"> & Partial<Pick<Decision, "kind">>;

export function EventFeed({ snapshot: { scene, mission } }: { snapshot: Snapshot }): JSX.Element {
  const { session, views } = useAppStore();
  const { steps, decisions, failures } = mission;
  const start = (session.flight.value?.directives.startAt ?? scene.startsAt) - scene.startsAt;
  const items = useMemo(() => {
    const ofSteps = steps.flatMap(({ kind, start, end }, i): Entry[] => [
      { time: start, text: `Step ${i + 1} begins: ${kind}.` },
      ...(end === undefined ? [] : [{ time: end, text: `Step ${i + 1} is over.` }]),
    ]);
    const events: Entry[] = [...ofSteps, ...decisions.slice(-EVENTS_SHOWN)]
      .sort((a, b) => a.time - b.time)
      .slice(-EVENTS_SHOWN)
      .reverse();
    const pick = (vehicle: string): unknown =>
      Object.assign(views.fly.picked, { value: [scene.vehicles.findIndex(({ id }) => id === vehicle)] });
    return events.map(({ time, kind, text, vehicle }) => {
      const severity = (kind && SEVERITIES[kind]) ?? (failures.includes(text) ? "warning" : undefined);
      return (
        <li key={`${time} ${text}`} class={severity && `trouble ${severity}`}>
          <time>{clockTime(time - start)}</time>
          {severity && <Icon name="warning" />}
          {vehicle === undefined ? (
            <span>{text}</span>
          ) : (
            <button type="button" class="link" onClick={() => pick(vehicle)}>
              {text}
            </button>
          )}
        </li>
      );
    });
  }, [steps, decisions, failures, start]);
  return (
    <Section title="Events">
      <ol class="events">{items}</ol>
      {items.length === 0 && <p class="hint">Nothing has happened yet.</p>}
    </Section>
  );
}
