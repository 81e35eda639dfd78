import type { JSX } from "preact";
import { listed } from "../../shared/listed.ts";
import { useAppStore } from "../store/app-store.ts";
import { Section, Verdict } from "../widgets/fields.tsx";
import { capitalised, clockTime, counted } from "../widgets/format.ts";
import { BEFORE_START } from "../widgets/stage-names.ts";
import { PreflightChecklist } from "./checklist.tsx";

export function FlightSection(): JSX.Element {
  const { session } = useAppStore();
  const [flight, snapshot] = [session.flight.value, session.snapshot.value];
  if (!flight || !snapshot)
    return (
      <Section title="Flight">
        <p class="hint">{flight || !session.isReady.value ? "Waiting for the server…" : "No mission is loaded."}</p>
      </Section>
    );
  const { scene, frame, mission } = snapshot;
  const { show, directives, unacknowledged } = flight;
  const isBeforeStart = BEFORE_START.includes(flight.stage) && mission.phase === "waiting";
  const step = mission.steps.at(-1);
  const until = flight.stage === "over" && step?.end !== undefined ? scene.startsAt + step.end : frame.time;
  return (
    <Section
      title="Flight"
      aside={!isBeforeStart && <span class="clock">{clockTime(until - (directives.startAt ?? scene.startsAt))}</span>}
    >
      <div>
        <h3>
          <bdi>{flight.name}</bdi>
        </h3>
        <small>
          {counted(scene.vehicles.length, "vehicle")} · separation {scene.separation} m
        </small>
        {!isBeforeStart && step && step.end === undefined && (
          <p class="hint">
            Step {mission.steps.length}: {step.kind}
          </p>
        )}
      </div>
      {show && !isBeforeStart && (
        <div class="meter">
          <progress aria-label="The show" max={show.duration} value={show.time} />
          <small>
            {capitalised(show.stage)}, {clockTime(Math.min(show.time, show.duration))} of {clockTime(show.duration)}
          </small>
        </div>
      )}
      {mission.failures.slice(0, 3).map((text) => (
        <Verdict key={text} ok={false}>
          {text}
        </Verdict>
      ))}
      {isBeforeStart && <PreflightChecklist key={flight.id} />}
      {unacknowledged.length > 0 && <p class="hint">Yet to confirm: {listed(unacknowledged)}.</p>}
      {session.isDurable.value === false && (
        <p class="hint">This server has no JetStream, so nothing is stored or recorded.</p>
      )}
    </Section>
  );
}
