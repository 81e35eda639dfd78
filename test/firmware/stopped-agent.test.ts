import { expect, test } from "vitest";
import { speedOf } from "../support/flight-phases.ts";
import { trafficOf } from "../support/kill-traffic.ts";
import { apart } from "../support/tracks.ts";
import { fly } from "./flight.ts";
import { figure, GROUND_STRIKE, marginOf, SEPARATION } from "./judge.ts";
import { pause, until } from "./processes.ts";
import { landWithNewAgent, untilDue } from "./restarts.ts";

/** A cruise, with a copter that crosses and one that hovers dead ahead. */
const run = trafficOf(3);
/** Metres a second under which a copter is at rest, and seconds for which it must then stay where it is. */
const [AT_REST, LINGER] = [0.3, 4];

async function stopAndRestart(flight) {
  const { agents, copters, commitments } = flight;
  const { time, truth } = await untilDue(flight, run);
  flight.signalAgent("a", "SIGTERM");
  const exit = await until("the agent to exit", 40, () => agents.a.exit, 0.01);
  const [planned, left] = [commitments.a.at(exit.time), copters.a.samples.length - 1];
  await pause(LINGER);
  const since = copters.a.samples.slice(left);
  const offset = Math.max(...since.map(({ position }) => apart(position, planned.position)));
  flight.stop = { code: exit.code, planned, speed: speedOf(since[0]), offset };
  flight.remarks.push(
    `exit ${exit.code ?? exit.signal} after ${figure(exit.time - time, "s")} at ${figure(flight.stop.speed, "m/s")}`,
    `then up to ${figure(offset)} from its stop, overrun ${figure(apart(since.at(-1).position, truth.position))}`,
  );
  await landWithNewAgent(flight);
}

test("an agent that gets SIGTERM in cruise first brings its vehicle to a granted stop, and a new one lands it", async () => {
  const flight = await fly("sigterm", run, stopAndRestart);
  const { stop, figures, fleet } = flight;
  expect.soft(stop.code, "the agent's exit status").toBe(0);
  expect.soft(stop.planned.source, "how it came by its last trajectory").toBe("grant");
  expect.soft(speedOf(stop.planned), "the planned speed at the exit").toBeLessThan(0.01);
  expect.soft(stop.speed, "the true speed at the exit").toBeLessThan(AT_REST);
  expect.soft(stop.offset, "the distance from its stop").toBeLessThanOrEqual(marginOf(flight, "a"));
  expect.soft(figures.closest.distance, "the closest pair").toBeGreaterThanOrEqual(SEPARATION);
  expect.soft(figures.touchdown ?? 0, "the fastest touchdown").toBeLessThanOrEqual(GROUND_STRIKE);
  expect
    .soft(
      fleet.filter(({ isDown }) => !isDown).map(({ id }) => id),
      "still armed or in the air",
    )
    .toEqual([]);
});
