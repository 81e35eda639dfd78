import { judgeOf } from "./invariants.ts";
import { AGENTS, NETWORK, Protocol } from "./protocol.ts";
import { search } from "./search.ts";

const SHOWN = ["number", "flying", "decided", "revision", "answered", "changes", "isFirst", "unstored"];

export function describeMessage({ body, vehicle, isUp, isExcepted }) {
  const fields = SHOWN.flatMap((name) => (body[name] === undefined ? [] : `${name} ${JSON.stringify(body[name])}`));
  const notes = [`epoch ${body.epoch ?? "none"}`, ...fields, ...(body.wayOut ? ["a way out"] : []), ...(isExcepted ? ["excepted"] : [])];
  return `${body.type} ${isUp ? "from" : "for"} ${vehicle.id} (${notes.join(", ")})`;
}

export function describeStep(protocol, state, step) {
  const { event, place } = protocol.partsOf(step);
  const who =
    place >= AGENTS ? protocol.vehicles[place - AGENTS].id : `coordinator ${protocol.coordinators.viewOf(state[place]).epoch}`;
  return `${who} ${event.text}${event.message ? ` ${describeMessage(event.message)}` : ""}`;
}

function narrate(protocol, { trace, text }) {
  const { network } = protocol;
  let state = protocol.initial;
  const lines = trace.map((step, i) => {
    const line = `${i + 1}. ${describeStep(protocol, state, step)}`;
    const before = network.membersOf(state[NETWORK]);
    state = protocol.after(state, step);
    const sent = network.membersOf(state[NETWORK]).filter((one) => !before.includes(one) && !one.isUp);
    return sent.length > 0 ? `${line}, and sends ${sent.map(describeMessage).join(", ")}` : line;
  });
  return [...lines, `Now ${text}.`].join("\n");
}

/** Explores a configuration, with a planted fault if one is given. Each finding has its shortest trace as a `story`. */
export function check(configuration, fault = undefined, options = {}) {
  const protocol = new Protocol(configuration, fault);
  const result = search(protocol, judgeOf(protocol), options);
  const findings = Array.from(result.findings.values(), (finding) => ({ ...finding, story: narrate(protocol, finding) }));
  return {
    ...result,
    protocol,
    /** How often the real code was run. */
    runs: protocol.agents.runs + protocol.coordinators.runs,
    violations: findings.filter(({ isViolation }) => isViolation),
    gaps: findings.filter(({ isViolation }) => !isViolation),
  };
}
