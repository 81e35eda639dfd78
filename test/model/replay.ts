import { Protocol } from "./protocol.ts";
import { AGENTS, DEPOSED } from "./state.ts";

/** What can be seen of each process in a state. */
export function viewsOf(protocol, state) {
  const agents = protocol.vehicles.map(({ index }) => protocol.agents.viewOf(state[AGENTS + index]));
  return {
    coordinators: [...state.subarray(0, DEPOSED + 1)].map((local) => local && protocol.coordinators.viewOf(local)),
    agents: agents.map(({ report, ...view }) => ({ ...view, report: report.number })),
  };
}

/** Follows a trace of `protocol` on new objects, for as long as its steps are possible there. Returns the states. */
export function replay(protocol, trace, fault = undefined) {
  const live = new Protocol(protocol.configuration, fault, protocol);
  const states = [live.initial];
  for (const step of trace) {
    const { event, place } = protocol.partsOf(step);
    const isIt = (other) =>
      other.place === place && other.event.text === event.text && other.event.message === event.message;
    const same = live.stepsFrom(states.at(-1)).find((one) => isIt(live.partsOf(one)));
    if (same === undefined) break;
    states.push(live.after(states.at(-1), same));
  }
  return { live, states };
}
