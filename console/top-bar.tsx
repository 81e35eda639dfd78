import type { JSX } from "preact";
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

function FlightStatus(): JSX.Element {
  const { session, tab } = useAppStore();
  const flight = session.flight.value;
  const troubled = session.snapshot.value?.troubled.length ?? 0;
  const speed = session.simulation.value?.speed;
  const isStale = session.alarm.value !== undefined;
  return (
    <div class="standing">
      {session.isDurable.value !== undefined && (
        <span class={speed === undefined ? "chip real" : "chip"}>
          {speed === undefined
            ? "Real fleet"
            : speed === 1
              ? "Simulated"
              : speed === 0
                ? "Simulated, paused"
                : `Simulated, ${speed}×`}
        </span>
      )}
      <bdi class="mission-name">{flight?.name}</bdi>
      {flight && (
        <span class={isStale ? "chip bad" : `chip stage-${flight.stage}`} role="status" aria-label="Stage">
          {isStale ? "Unknown" : stageName(flight, session.snapshot.value?.mission)}
        </span>
      )}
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
