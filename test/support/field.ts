import { Coordinator } from "../../index.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { MemoryBus } from "../../simulator/runtime/memory-bus.ts";
import { RadioLink } from "../../simulator/runtime/radio-link.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { transcriptOf } from "./decisions.ts";
import { hostFleet } from "./show-flights.ts";

/** A coordinator and its fleet on virtual time, to be given commands. `absent` vehicles have no agent. */
export function fieldOf(scenario, { seed = 1, link = {}, absent = [], ...options } = {}) {
  const clock = new VirtualClock(1.8e9);
  const bus = new MemoryBus(clock);
  const ids = scenario.vehicles.map(({ id }) => id).filter((id) => !absent.includes(id));
  const links = Object.fromEntries(ids.map((id) => [id, new RadioLink(bus, clock, seededRandom(seed, id))]));
  for (const one of Object.values(links)) Object.assign(one.quality, link);
  const fleet = hostFleet(ids, clock, (id) => links[id]);
  const field = {
    clock,
    bus,
    links,
    fleet,
    coordinator: new Coordinator({ scenario, bus, clock, ...options }),
    bodyOf: (id) => fleet.vehicles[ids.indexOf(id)].body,
    fastest: () => Math.max(...fleet.vehicles.map(({ body }) => Math.hypot(...body.velocity))),
    wait: (seconds) => clock.advanceTo(clock.now() + seconds),
    until(what, isSo, seconds = 200) {
      for (let step = 0; step < 10 * seconds && !isSo(); step++) field.wait(0.1);
      if (!isSo())
        throw new Error(
          `Waited ${seconds} s in vain for ${what}.\n${transcriptOf(field.coordinator.state).slice(-2000)}`,
        );
    },
    stage: (stage) => field.until(stage, () => field.coordinator.flight().stage === stage),
    must(type, more = {}) {
      const objection = field.coordinator.command({ type, ...more });
      if (objection) throw new Error(objection);
    },
  };
  return field;
}
