// Ending the agent of copter a at a seeded moment, and starting another.
import { now, pause, until, within } from "./processes.ts";

/** Waits for the seeded moment, and gives a's states at it. */
export function untilDue(flight, { phase, isDue }) {
  const probe = () => {
    const [time, truth] = [now(), flight.copters.a.state];
    const planned = flight.commitments.a.at(time);
    return isDue(planned, truth) && { time, planned, truth };
  };
  return until(`a to be ${phase}`, 120, probe, 0.01);
}

/** Starts a new agent for a, and lands the fleet. */
export async function landWithNewAgent(flight) {
  const { boots } = flight.commitments.a;
  const known = boots.size;
  flight.startAgent("a");
  const isAdmitted = () => boots.size > known && !flight.claim.statuses.a.includes("lost");
  if (!(await within(15, isAdmitted))) flight.remarks.push("the new agent was not admitted within 15 s");
  await pause(0.5);
  await flight.command({ type: "land" });
  await within(40, () => flight.fleet.every(({ isDown }) => isDown));
}
