import type { MissionRecord } from "../../shared/api/records.ts";
import { pause } from "../link/console-client.ts";
import type { AppStore } from "../store/app-store.ts";

/** Seconds in which an example's simulated fleet must pass its checks. */
const READY_WITHIN = 120;

/** Stores a mission, loads it, and goes to its checklist. Returns the flight's id if that worked. */
export async function load(
  app: AppStore,
  name: string,
  store: () => Promise<Pick<MissionRecord, "id">>,
): Promise<string | undefined> {
  const { session, prompts } = app;
  const question = {
    title: `Load ${name}?`,
    text: `It takes the place of ${session.flight.value?.name}. Nothing takes off until you have authorised and started it.`,
    verb: "Load",
  };
  if (!session.simulation.value && session.flight.value && !(await prompts.ask(question))) return undefined;
  return prompts.attempt(`Loading ${name}`, async () => {
    const { id: mission } = await store();
    app.libraryRevision.value++;
    if (!(await app.command({ type: "load", mission }))?.ok) return undefined;
    app.tab.value = "fly";
    return (await session.api.flight()).id;
  });
}

/**
 * Loads a shipped example. It is simulated, so it is authorised and started automatically, unless somebody steps in.
 */
export async function flyExample(app: AppStore, { id, name }: { id: string; name: string }): Promise<void> {
  const { api } = app.session;
  const loaded = await load(app, name, () => api.storeExample(id));
  if (!loaded) return;
  await app.prompts.attempt(`Starting ${name}`, async () => {
    for (const deadline = performance.now() + 1000 * READY_WITHIN; performance.now() < deadline; await pause(0.4)) {
      const flight = app.session.flight.value;
      if (flight?.id !== loaded) {
        if ((await api.flights()).at(-1)?.id !== loaded) return;
      } else if (flight.directives.fleet || flight.directives.startAt) return;
      else if (flight.stage === "authorised") await api.command({ type: "start", in: 0 });
      else if (flight.stage === "loaded" && (await api.checklist()).faults.length === 0)
        await app.command({ type: "authorise" });
    }
    throw new Error(`${name} has not passed its checks. The checklist says why.`);
  });
}
