import { test } from "vitest";
import { signedDistance } from "../../shared/geometry/polygon.ts";
import { phaseOf, speedOf } from "../support/flight-phases.ts";
import { trafficOf } from "../support/kill-traffic.ts";
import { apart } from "../support/tracks.ts";
import { fly } from "./flight.ts";
import { figure, findingsOf, GROUND_STRIKE, SEPARATION } from "./judge.ts";
import { pause } from "./processes.ts";
import { landWithNewAgent, untilDue } from "./restarts.ts";

function seedsOf(range) {
  const [, first, last = first] = /^(\d+)(?:\.\.(\d+))?$/.exec(range) ?? [];
  if (!(last - first >= 0)) throw new Error(`FIRMWARE_SEEDS is "${range}". Write it like 7, or 1..20.`);
  return Array.from({ length: last - first + 1 }, (_, i) => Number(first) + i);
}

/** The most by which a's true path left the space that was kept for it, which is its no-fly zone less the separation. */
function beyondZone({ pilotZones = [] }, samples) {
  const zone = pilotZones.find(({ name }) => name === "around a");
  if (!zone) return Infinity;
  const outside = ({ position }) => Math.max(signedDistance(zone.polygon, position), position[2] - zone.height);
  return Math.max(...samples.map(outside)) + SEPARATION;
}

async function killAndRestart(flight, run) {
  const { samples } = flight.copters.a;
  const { planned, truth } = await untilDue(flight, run);
  flight.signalAgent("a", "SIGKILL");
  const killedAt = samples.length;
  await pause(run.absence);
  const overrun = Math.max(...samples.slice(killedAt).map(({ position }) => apart(position, truth.position)));
  flight.beyondZone = beyondZone(await flight.client.flight(), samples.slice(killedAt));
  flight.remarks.push(
    `at least ${figure(-flight.beyondZone)} inside the space that was kept for it`,
    `killed ${phaseOf(planned)} at ${figure(speedOf(truth), "m/s")} and ${figure(truth.height)} up, overrun ${figure(overrun)}`,
  );
  await landWithNewAgent(flight);
}

for (const seed of seedsOf(process.env.FIRMWARE_SEEDS ?? "1..20")) {
  const run = trafficOf(seed);
  test.concurrent(`seed ${seed}: an agent killed while ${run.phase}, with traffic ${run.traffic}, harms nobody, and a new one lands`, async ({
    expect,
  }) => {
    const {
      figures,
      report,
      fleet,
      beyondZone: beyond,
    } = await fly(`kill-${seed}`, run, (flight) => killAndRestart(flight, run));
    expect.soft(figures.closest.distance, "the closest pair").toBeGreaterThanOrEqual(SEPARATION);
    expect.soft(figures.touchdown ?? 0, "the fastest touchdown").toBeLessThanOrEqual(GROUND_STRIKE);
    expect
      .soft(
        fleet.filter(({ isDown }) => !isDown).map(({ id }) => id),
        "still armed or in the air",
      )
      .toEqual([]);
    expect.soft(beyond, "how far it left the space that was kept for it").toBeLessThanOrEqual(0);
    expect.soft(figures.falseClaims).toEqual([]);
    expect.soft(report.ok, "whether the report passes").toBe(false);
    expect.soft(findingsOf(report)).toMatch(/not known/i);
  });
}
