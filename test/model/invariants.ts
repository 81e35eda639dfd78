// What must hold in every state, and the gaps in which it cannot.
import { changeOf } from "./agent-process.ts";
import { ACTIVE, AGENTS, CHANGES_IN_TERM, CHANGES_SENT, DEPOSED, UNKNOWN, WITNESSES } from "./state.ts";

const violation = (kind, text) => ({ kind, text, isViolation: true });

/**
 * Returns the function that judges a state. Its findings are these violations:
 * - `jump`: a vehicle has switched to a flight that left its own in the past.
 * - `false-confirmation`: a vehicle counts as having taken a change, and has not.
 * - `unreserved`: the active coordinator's ledger is complete, and lacks what a vehicle flies.
 * - `deposed`: a coordinator has sent a change, though a vehicle had shown it that it has a successor.
 * - `conflict`: two vehicles are committed to flights that come too close.
 * - `unnoticed`: they are so in a gap, and the coordinator has the facts, but neither awaits nor watches either of them.
 *
 * And these gaps:
 * - `missed-change`: of two vehicles in conflict, both were sent a change. One has taken it, and no grant since. The
 *   other has not taken it.
 * - `unheard-change`: a successor has believed the store for a vehicle that has taken a change from an earlier
 *   coordinator, when none of the vehicles that had joined had heard of that change.
 * - `deposed-change`: the same, but the coordinator made the change after it was deposed, and before it learnt of that.
 */
export function judgeOf(protocol) {
  const { flights, network, vehicles } = protocol;
  const agentsIn = (state) => vehicles.map(({ index }) => protocol.agents.viewOf(state[AGENTS + index]));

  function judgeUnreserved(state, agents, { id, index }) {
    const { epoch, vehicles: known } = protocol.coordinators.viewOf(state[ACTIVE]);
    const { flight, takenSinceGrant } = agents[index];
    const text = `${id} is on ${flights.describe(flight)}, which the complete ledger of coordinator ${epoch} lacks`;
    const change = takenSinceGrant.at(-1);
    const [madeBy, number] = change?.split(".").map(Number) ?? [epoch];
    if (known[index].hasJoined || madeBy === epoch) return violation("unreserved", text);
    if (agents.some(({ heard }, i) => state[WITNESSES] & (1 << i) && heard.includes(change)))
      return violation("unreserved", text);
    const isDeposed = protocol.configuration.standby && madeBy === epoch - 1 && number > state[CHANGES_IN_TERM];
    return { kind: isDeposed ? "deposed-change" : "unheard-change", text };
  }

  function hasMissed(state, agents, taker, other) {
    const isSent = (change) =>
      network
        .membersOf(state[CHANGES_SENT])
        .some(({ body, vehicle, isExcepted }) => vehicle.index === other && !isExcepted && changeOf(body) === change);
    return agents[taker].takenSinceGrant.some((change) => !agents[other].taken.includes(change) && isSent(change));
  }

  function judgeConflict(state, agents, i, j) {
    const { hasTakenOver, vehicles: known } = protocol.coordinators.viewOf(state[ACTIVE]);
    const [first, second] = [i, j].map((index) => `${vehicles[index].id} on ${flights.describe(agents[index].flight)}`);
    const text = `${first} comes too close to ${second}`;
    const isMissed = hasMissed(state, agents, i, j) || hasMissed(state, agents, j, i);
    if (!isMissed && !(state[UNKNOWN] & ((1 << i) | (1 << j)))) return violation("conflict", text);
    // Until it has taken over, a coordinator claims nothing about the fleet.
    const hasFacts = hasTakenOver && [i, j].every((index) => known[index].held.includes(agents[index].flight));
    if (hasFacts && !known[i].isInDoubt && !known[j].isInDoubt) return violation("unnoticed", text);
    return { kind: isMissed ? "missed-change" : "unheard-change", text };
  }

  return (state) => {
    const agents = agentsIn(state);
    const { isComplete, vehicles: known } = protocol.coordinators.viewOf(state[ACTIVE]);
    if (state[DEPOSED] !== 0 && protocol.coordinators.viewOf(state[DEPOSED]).hasChangedSinceTold)
      return violation("deposed", "a coordinator that knows of its successor has sent a change");
    let finding = null;
    for (const vehicle of vehicles) {
      const { id, index } = vehicle;
      const { flight, hasJumped, taken } = agents[index];
      const { confirmed, held } = known[index];
      if (hasJumped) return violation("jump", `${id} has switched to a flight that it was too late for`);
      if (confirmed && !taken.includes(confirmed))
        return violation("false-confirmation", `${id} counts as having taken change ${confirmed}, and has not`);
      if (isComplete && !held.includes(flight)) finding = judgeUnreserved(state, agents, vehicle);
      for (let other = 0; other < index && !finding?.isViolation; other++)
        if (flights.isConflict(agents[other].flight, flight)) finding = judgeConflict(state, agents, other, index);
      if (finding?.isViolation) break;
    }
    return finding;
  };
}
