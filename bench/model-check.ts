// The large configurations of the model checker in test/model.
import { check } from "../test/model/check.ts";
import { afterUnstoredGrant, ONLY_B, TO_ONE_SPOT } from "../test/model/configurations.ts";
import { FAULTS } from "../test/model/faults.ts";
import { row, seconds } from "./measure.ts";

const HELD_WITHOUT_STORE = ["coordinator 1 loses the store", "coordinator 1 is told to hold"];
const CRASH_AND_RESTART = ["coordinator 1 dies", "a has its agent restarted"];
const REJOINING = ["coordinator 2 receives hello", "a receives welcome", "coordinator 2 receives join from a"];

const TWO = {
  "4 proposals": { proposals: 4 },
  "2 proposals, 2 crashes": { proposals: 2, takeovers: 2 },
  "2 proposals, a standby": { proposals: 2, takeovers: 1, standby: true },
  "a hold, a proposal, a silence, a way out": { holds: 1, proposals: 1, silences: 1, wayOuts: 1 },
  "2 holds, a way out": { holds: 2, wayOuts: 1 },
  "a hold, a crash, the successor's own hold": { holds: 1, takeovers: 1 },
  "a hold, 2 crashes": { holds: 1, brakes: 1, takeovers: 2 },
  "a hold, a crash, a silence, ways out": { holds: 1, brakes: 1, takeovers: 1, silences: 1, wayOuts: 1 },
  "a hold, a proposal, a crash": { holds: 1, brakes: 1, proposals: 1, goals: ONLY_B, takeovers: 1 },
  "a hold, a standby": { holds: 1, brakes: 1, takeovers: 1, standby: true },
  "an outage, a stop by proposal, a crash": { outages: 1, holds: 1, brakes: 0, proposals: 1, takeovers: 1 },
  "a hold in an outage, a proposal, a crash": {
    ...{ outages: 1, holds: 1, brakes: 1, opening: HELD_WITHOUT_STORE },
    ...{ proposals: 1, goals: ONLY_B, takeovers: 1 },
  },
  "an unstored grant, a standby": { ...afterUnstoredGrant(["a", "b"]), takeovers: 1, standby: true },
  "an unstored grant, a crash, an agent's restart": { ...afterUnstoredGrant(["a", "b"]), takeovers: 1, restarts: 1 },
  "an unstored grant, a crash, a's restart, another crash": {
    ...afterUnstoredGrant(["a", "b"], CRASH_AND_RESTART),
    ...{ takeovers: 2, restarts: 1 },
  },
  "an unstored grant, a crash, a's restart, a grant for a, another crash": {
    ...afterUnstoredGrant(["a", "b"], [...CRASH_AND_RESTART, ...REJOINING]),
    ...{ takeovers: 2, restarts: 1, proposals: 2, goals: { ...ONLY_B, a: ["the free spot"] } },
  },
};

const THREE = {
  "4 proposals": { proposals: 4 },
  "2 proposals for one spot, a crash": { proposals: 2, goals: TO_ONE_SPOT, takeovers: 1 },
  "a proposal, a standby": { proposals: 1, takeovers: 1, standby: true },
  "a hold, a silence, a way out": { holds: 1, silences: 1, wayOuts: 1 },
  "a hold, a proposal": { holds: 1, proposals: 1, goals: ONLY_B },
  "a hold, a crash": { holds: 1, brakes: 1, takeovers: 1 },
  "an unstored grant, a crash": { ...afterUnstoredGrant(["a", "b", "c"]), takeovers: 1 },
};

const counted = (number) => number.toLocaleString("en");

function explore(vehicles, configurations) {
  return Object.entries(configurations).map(([name, configuration]) => {
    const began = performance.now();
    const { states, transitions, violations, gaps } = check({ ...configuration, vehicles });
    for (const { story } of violations) console.error(`${name}:\n${story}\n`);
    const findings = [...violations, ...gaps].map(({ kind, states: count }) => `; ${counted(count)} ${kind}`);
    const measured = `${counted(states)} states, ${counted(transitions)} transitions, ${seconds(performance.now() - began)}`;
    return row(
      `Model check, ${vehicles} vehicles: ${name}`,
      measured + findings.join(""),
      "no violation",
      violations.length === 0,
    );
  });
}

export const modelOfTwo = () => explore(2, TWO);
export const modelOfThree = () => explore(3, THREE);

export const plantedFaults = () =>
  Object.entries(FAULTS).map(([name, fault]) => {
    const { states, violations } = check(fault.configuration, fault, { until: fault.causes });
    const found = violations.find(({ kind }) => kind === fault.causes);
    const outcome = found ? `${found.kind} in ${found.trace.length} steps` : "nothing";
    return row(`Planted fault: ${name}`, `${outcome}, after ${counted(states)} states`, "found", found !== undefined);
  });
