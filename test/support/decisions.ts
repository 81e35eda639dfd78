// A `source` is anything with `decisions`: a run's report, a coordinator's state, or the answer to GET /mission.
import { DECISION_KINDS } from "../../shared/api/decision-kinds.ts";

/** One line for each decision, for the message of a failing test. */
export const transcriptOf = ({ decisions }) => decisions.map(({ kind, text }) => `${kind}: ${text}`).join("\n");

/**
 * The decisions of one kind, oldest first. Give `text`, a pattern, only where the words are what is tested, or where
 * the kind covers two cases that the test must tell apart.
 */
export function decisionsOf({ decisions }, kind, { vehicle = undefined, text = undefined } = {}) {
  // A misspelt kind would pass every test that expects none.
  if (!Object.hasOwn(DECISION_KINDS, kind)) throw new Error(`"${kind}" is not a kind of decision.`);
  return decisions.filter(
    (one) => one.kind === kind && (vehicle === undefined || one.vehicle === vehicle) && (!text || text.test(one.text)),
  );
}

/** Returns the first such decision, or fails with all that were made. */
export function expectDecision(source, kind, { vehicle = undefined, text = undefined } = {}) {
  const [first] = decisionsOf(source, kind, { vehicle, text });
  if (first) return first;
  const wanted = [kind, vehicle && `for ${vehicle}`, text && `matching ${text}`].filter(Boolean).join(" ");
  throw new Error(`Expected a decision ${wanted}, among:\n${transcriptOf(source)}`);
}

/** A source with only the decisions that came later than one of its own. */
export const after = (decision, { decisions }) => ({ decisions: decisions.slice(decisions.indexOf(decision) + 1) });
