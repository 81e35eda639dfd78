import type { JSX } from "preact";
import { notStopped } from "../shared/api/not-stopped.ts";
import { listed } from "../shared/listed.ts";
import { hold, order } from "./actions/orders.ts";
import { TABS, useAppStore } from "./store/app-store.ts";
import { Button } from "./widgets/fields.tsx";
import { capitalised } from "./widgets/format.ts";
import { Icon } from "./widgets/icon.tsx";
import { stageName } from "./widgets/stage-names.ts";

export const Brand = (): JSX.Element => (
  <h1 class="brand">
    <svg viewBox="0 0 16 16" aria-hidden="true">
      <path d="M2 4h0M5 8h0M8 12h0M11 8h0M14 4h0" />
    </svg>
    <span>Volery</span>
  </h1>
);

/** Says whether what flies is real. */
function FleetKind(): JSX.Element | null {
  const app = useAppStore();
  const { isDurable, simulation, flight } = app.session;
  const speed = simulation.value?.speed;
  const { real = 0, simulated = [] } = flight.value?.autopilots ?? {};
  if (isDurable.value === undefined) return null;
  if (speed !== undefined)
    return <span class="chip">Simulated{speed === 1 ? "" : speed === 0 ? ", paused" : `, ${speed}×`}</span>;
  if (simulated.length === 0) return <span class="chip real">{real > 0 ? "Real fleet" : "Live server"}</span>;
  return (
    <button type="button" class="chip warn" onClick={() => app.findVehicles("simulated")}>
      {real > 0 && `${real} real, `}
      {simulated.length} simulated
    </button>
  );
}

function NotStopped(): JSX.Element | null {
  const app = useAppStore();
  const flight = app.session.flight.value;
  const ids = flight ? notStopped(flight) : [];
  if (ids.length === 0) return null;
  return (
    <button
      type="button"
      class={`chip names ${flight?.moving ? "bad" : "warn"}`}
      title="Not known to be still, or down. Click to list them."
      onClick={() => app.findVehicles("not stopped")}
    >
      {ids.length} not stopped: <bdi>{listed(ids)}</bdi>
    </button>
  );
}

function FlightStatus(): JSX.Element {
  const { session, tab } = useAppStore();
  const flight = session.flight.value;
  const troubled = session.snapshot.value?.troubled.length ?? 0;
  const isStale = session.alarm.value !== undefined;
  return (
    <div class="standing">
      <FleetKind />
      <bdi class="mission-name">{flight?.name}</bdi>
      {flight && (
        <span class={isStale ? "chip bad" : `chip stage-${flight.stage}`} role="status" aria-label="Stage">
          {isStale ? "Unknown" : stageName(flight, session.snapshot.value?.mission)}
        </span>
      )}
      {!isStale && <NotStopped />}
      {troubled > 0 && (
        <button type="button" class="chip warn" onClick={() => Object.assign(tab, { value: "fly" })}>
          <Icon name="warning" />
          {troubled} <span class="unseen">vehicles need attention</span>
        </button>
      )}
    </div>
  );
}

/** These buttons never move, and are not greyed out for a bad link, because trying is always worth it. */
function FleetOrders(): JSX.Element {
  const app = useAppStore();
  const { flight, snapshot } = app.session;
  const canResume = flight.value?.directives.fleet !== undefined && snapshot.value?.mission.phase !== "aborted";
  const disabled = !flight.value && app.session.isReady.value;
  return (
    <fieldset class="orders" aria-label="The whole fleet">
      <Button icon="play" disabled={!canResume} onClick={() => order(app, "resume")}>
        Resume
      </Button>
      <Button tone="caution" icon="pause" disabled={disabled} onClick={() => hold(app)}>
        Hold
      </Button>
      <Button icon="home" disabled={disabled} onClick={() => order(app, "home")}>
        Return home
      </Button>
      <Button icon="land" disabled={disabled} onClick={() => order(app, "land")}>
        Land
      </Button>
    </fieldset>
  );
}

export function TopBar(): JSX.Element {
  const { session, tab, prompts } = useAppStore();
  const isOperator = session.isOperator.value;
  return (
    <header class="top-bar">
      <Brand />
      <nav inert={prompts.question.value !== undefined}>
        {TABS.filter((one) => isOperator || one !== "plan").map((one) => (
          <button
            type="button"
            key={one}
            aria-current={tab.value === one ? "page" : undefined}
            onClick={() => Object.assign(tab, { value: one })}
          >
            {one === "fly" && !isOperator ? "Watch" : capitalised(one)}
          </button>
        ))}
      </nav>
      <FlightStatus />
      {isOperator ? <FleetOrders /> : session.isDurable.value !== undefined && <span class="chip">View only</span>}
    </header>
  );
}
