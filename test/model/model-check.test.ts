// Small configurations of the model checker. The large ones are in bench/model-check.ts.
import { expect, test } from "vitest";
import { check } from "./check.ts";
import { afterUnstoredGrant, ONLY_B } from "./configurations.ts";
import { FAULTS } from "./faults.ts";
import { judgeOf } from "./invariants.ts";
import { replay } from "./replay.ts";

test.each([
  ["two proposals", { vehicles: 2, proposals: 2, keepsAllMessages: true }, []],
  ["a proposal and a standby", { vehicles: 2, proposals: 1, takeovers: 1, standby: true, goals: ONLY_B }, []],
  ["a hold and a proposal", { vehicles: 2, holds: 1, proposals: 1, goals: ONLY_B }, ["missed-change"]],
  ["a hold and a way out", { vehicles: 2, holds: 1, wayOuts: 1 }, ["missed-change"]],
  ["a hold and a crash", { vehicles: 2, holds: 1, brakes: 1, takeovers: 1 }, ["missed-change", "unheard-change"]],
  ["an unstored grant and two crashes", { ...afterUnstoredGrant(["a", "b"]), takeovers: 2 }, []],
  [
    "a restarted witness",
    {
      ...afterUnstoredGrant(["a", "b"], ["coordinator 1 dies", "a has its agent restarted"]),
      takeovers: 2,
      restarts: 1,
    },
    [],
  ],
  ["a hold of three vehicles", { vehicles: 3, holds: 1 }, ["missed-change"]],
])("no state breaks an invariant: %s", (_name, configuration, expectedGaps) => {
  const { violations, gaps } = check(configuration);
  expect(violations.map(({ story }) => story).join("\n\n")).toBe("");
  expect(gaps.map(({ kind }) => kind)).toEqual(expectedGaps);
});

test.each(Object.entries(FAULTS))("a planted fault is found: %s", (_name, fault) => {
  const { violations, protocol } = check(fault.configuration, fault, { until: fault.causes });
  expect(violations.map(({ kind }) => kind)).toContain(fault.causes);
  const { trace, story } = violations.find(({ kind }) => kind === fault.causes);
  const violationsOnReplay = (planted) => {
    const { live, states } = replay(protocol, trace, planted);
    return states.map(judgeOf(live)).flatMap((finding) => (finding?.isViolation ? finding.kind : []));
  };
  expect(violationsOnReplay(fault), story).toEqual([fault.causes]);
  expect(violationsOnReplay(undefined), story).toEqual([]);
});
