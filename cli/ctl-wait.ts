import { setTimeout as sleep } from "node:timers/promises";
import { type Client, ClientError } from "../shared/api/client.ts";
import type { FlightView } from "../shared/api/flight-view.ts";
import type { MissionState } from "../shared/api/mission-state.ts";
import { notStopped } from "../shared/api/not-stopped.ts";
import { listed } from "../shared/listed.ts";
import { allPass, checkLines } from "./ctl-text.ts";

const POLL_MS = 500;

export type Milestone = "ready" | "still" | "over";

/** `ok` is undefined while it is worth waiting on. */
type Finding = { ok?: boolean; lines: string[] };

async function lookForReady({ stage, show }: FlightView, { failures }: MissionState, client: Client): Promise<Finding> {
  if (failures.length > 0) return { ok: false, lines: failures };
  if (stage === "joining" || stage === "preparing") return { lines: [`It is still ${stage}.`] };
  if (stage !== "loaded" && stage !== "authorised") return { ok: false, lines: ["The mission has started already."] };
  const checks = await client.checks();
  const isReady = show?.stage !== "uploading" && allPass(checks);
  return { ok: isReady || undefined, lines: checkLines(checks) };
}

function lookForStill(flight: FlightView): Finding {
  const { fleet, vehicles } = flight.directives;
  const left = notStopped(flight);
  if (left.length > 0) return { lines: [`${left.length} not known to be still, or down: ${listed(left)}.`] };
  if (fleet) return { ok: true, lines: [fleet === "hold" ? "The fleet is still." : "The fleet is down."] };
  const told = vehicles.filter(({ action }) => ["hold", "home", "land"].includes(action)).map(({ id }) => id);
  if (told.length === 0) return { ok: false, lines: ["Nothing has been told to hold, to land or to go home."] };
  return { ok: true, lines: [`Still, or down: ${listed(told)}. The rest were not told to stop.`] };
}

function lookForEnd({ stage, directives }: FlightView, { phase, failures, vehicles }: MissionState): Finding {
  if (stage !== "over") return { lines: [`Its stage is ${stage}.`] };
  // A command to the fleet that did not call the mission off came after its end.
  const named = new Set(directives.vehicles.map(({ id }) => id));
  const out = vehicles.filter(({ id, withdrawn, lost, reason }) => (withdrawn && named.has(id)) || lost || reason);
  const told = { home: " The fleet was told to fly home.", land: " The fleet was told to land.", hold: "", none: "" };
  const ending = phase === "aborted" ? `been called off.${told[directives.fleet ?? "none"]}` : "failed.";
  const done =
    out.length === 0 ? "The mission is done." : `The mission is over, without ${listed(out.map(({ id }) => id))}.`;
  return {
    ok: phase === "done",
    lines: [
      phase === "done" ? done : `The mission has ${ending}`,
      ...failures,
      ...out.slice(0, 8).flatMap(({ reason }) => reason ?? []),
    ],
  };
}

async function look(milestone: Milestone, client: Client): Promise<Finding> {
  try {
    const [flight, mission] = [await client.flight(), await client.mission()];
    if (milestone === "still") return lookForStill(flight);
    return milestone === "ready" ? await lookForReady(flight, mission, client) : lookForEnd(flight, mission);
  } catch (error) {
    if (error instanceof ClientError && error.status === 404) return { lines: ["Nothing is loaded."] };
    throw error;
  }
}

/** For scripts: polls until the fleet can be authorised, a stop is done, or the mission has ended. */
export async function waitFor(milestone: Milestone, seconds: number, client: Client): Promise<Required<Finding>> {
  const deadline = performance.now() + 1000 * seconds;
  for (; ; await sleep(POLL_MS)) {
    const { ok, lines } = await look(milestone, client);
    if (ok !== undefined) return { ok, lines };
    if (performance.now() > deadline)
      return { ok: false, lines: [`It is not ${milestone} after ${seconds} s.`, ...lines] };
  }
}
