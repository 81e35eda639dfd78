import type { JSX } from "preact";
import type { InjectedEvent } from "../../shared/api/scene.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { hold, order, stopMotors } from "../actions/orders.ts";
import type { Snapshot } from "../link/snapshot.ts";
import { useAppStore } from "../store/app-store.ts";
import { vectorAt } from "../viewer/poses.ts";
import { Button, Section } from "../widgets/fields.tsx";
import { counted, fixed } from "../widgets/format.ts";
import { Condition, percent } from "./fleet-table.tsx";
import { speedOf } from "./ordering.ts";

/** Seconds for which a simulated link is cut: long enough to count as lost, by default. */
const OUTAGE = 10;

const written = (point: Vec3): string => point.map((metres) => fixed(metres)).join(", ");

function Controls({ id }: { id: string }): JSX.Element {
  const app = useAppStore();
  const { session, prompts } = app;
  const isOrdered = session.flight.value?.directives.vehicles.some((own) => own.id === id);
  const stage = (staging: InjectedEvent): unknown => prompts.attempt(undefined, () => session.api.stage(staging));
  const fail = async (): Promise<void> => {
    const text = "It goes silent for good, flies out its grant, and lands.";
    if (await prompts.ask({ title: `Make ${id} fail?`, text, verb: "Fail", isDangerous: true }))
      stage({ type: "fail", vehicle: id });
  };
  return (
    <>
      <div class="row even">
        <Button onClick={() => hold(app, id)}>Hold it</Button>
        {isOrdered && <Button onClick={() => order(app, "resume", id)}>Resume it</Button>}
        <Button onClick={() => order(app, "home", id)}>Send home</Button>
        <Button onClick={() => order(app, "land", id)}>Land it</Button>
      </div>
      <div class="row even">
        {session.simulation.value && (
          <Button onClick={() => stage({ type: "cut-link", vehicle: id, for: OUTAGE })}>Cut link {OUTAGE} s</Button>
        )}
        {session.simulation.value && <Button onClick={fail}>Fail it</Button>}
        <Button tone="danger" onClick={() => stopMotors(app, id)}>
          Stop motors
        </Button>
      </div>
    </>
  );
}

export function VehicleDetail({
  snapshot: { scene, frame, mission, conditions },
  index,
}: {
  snapshot: Snapshot;
  index: number;
}): JSX.Element {
  const { session, views } = useAppStore();
  const { id, kind, trackingError } = scene.vehicles[index];
  const { goal, route, replans } = mission.vehicles[index];
  const facts = {
    "East, north, up": `${written(vectorAt(frame.positions, index))} m`,
    Speed: `${fixed(speedOf(frame, index))} m/s`,
    "Tracking error": `${fixed(frame.trackingErrors[index], 2)} of ${trackingError} m`,
    "Last report": frame.ages[index] > 600 ? "none in 10 min" : `${fixed(frame.ages[index])} s ago`,
    Battery: percent(frame.batteries[index]),
    Goal: goal ? `${written(goal)} m` : "–",
    Route: `${route?.method ?? "–"}${replans > 0 ? `, ${counted(replans, "replan")}` : ""}`,
  };
  return (
    <Section
      title="Vehicle"
      aside={
        <Button
          tone="quiet"
          icon="cross"
          label="Close"
          onClick={() => Object.assign(views.fly.picked, { value: [] })}
        />
      }
    >
      <div class="row">
        <h3 class="grow">
          <bdi>{id}</bdi> <small>{kind}</small>
        </h3>
        <Condition text={conditions[index]} />
      </div>
      <dl class="facts">
        {Object.entries(facts).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {session.isOperator.value && <Controls id={id} />}
    </Section>
  );
}
