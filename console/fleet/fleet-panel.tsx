import type { JSX } from "preact";
import { useAppStore } from "../store/app-store.ts";
import { Section } from "../widgets/fields.tsx";
import { EventFeed } from "./event-feed.tsx";
import { FleetTable } from "./fleet-table.tsx";
import { SpacingChart } from "./spacing-chart.tsx";
import { VehicleDetail } from "./vehicle-detail.tsx";

export function FleetPanel(): JSX.Element {
  const { session, views } = useAppStore();
  const snapshot = session.snapshot.value;
  const [picked] = views.fly.picked.value;
  if (!snapshot)
    return (
      <aside class="panel right">
        <Section title="Fleet">
          <p class="hint">There are no vehicles yet.</p>
        </Section>
      </aside>
    );
  return (
    <aside class="panel right">
      <FleetTable snapshot={snapshot} />
      {picked in snapshot.conditions && <VehicleDetail snapshot={snapshot} index={picked} />}
      <SpacingChart snapshot={snapshot} />
      <EventFeed snapshot={snapshot} />
    </aside>
  );
}
