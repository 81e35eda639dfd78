import { judgeOf } from "./invariants.ts";
import { Protocol } from "./protocol.ts";
import { search } from "./search.ts";
import { narrate } from "./story.ts";

/** Explores a configuration, with a planted fault if one is given. Each finding has its shortest trace as a `story`. */
export function check(configuration, fault = undefined, options = {}) {
  const protocol = new Protocol(configuration, fault);
  const result = search(protocol, judgeOf(protocol), options);
  const findings = Array.from(result.findings.values(), (finding) => ({
    ...finding,
    story: narrate(protocol, finding),
  }));
  return {
    ...result,
    protocol,
    violations: findings.filter(({ isViolation }) => isViolation),
    gaps: findings.filter(({ isViolation }) => !isViolation),
  };
}
