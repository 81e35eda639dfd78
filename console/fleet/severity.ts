import type { DecisionKind } from "../../shared/api/decision-kinds.ts";

/** An alarm means that a vehicle may be in danger now. A warning means that a safeguard is missing or has acted. */
export type Severity = "alarm" | "warning";

export const SEVERITIES: Partial<Record<DecisionKind, Severity>> = {
  "still-moving": "alarm",
  "separation-unproved": "alarm",
  "motor-stop-lapsed": "alarm",
  "store-behind": "warning",
  "no-way-down": "warning",
};
