import { soakRun, soakScenarios } from "../test/support/soak.ts";
import { row } from "./measure.ts";

/** `SOAK_SEEDS=A..B` runs other seeds. With one seed, the story of its run is printed. */
const [FIRST, LAST = FIRST] = (process.env.SOAK_SEEDS ?? "1..20000").split("..").map(Number);

async function soakRows(cutsLinks) {
  const scenarios = await soakScenarios();
  const seeds = { breached: [], ignored: [], alarmed: [] };
  for (let seed = FIRST; seed <= LAST; seed++) {
    const { isBreached, isAlarmed, ignored, story } = soakRun(scenarios, seed, cutsLinks);
    if (isBreached) seeds.breached.push(seed);
    if (isAlarmed) seeds.alarmed.push(seed);
    if (ignored.length > 0) seeds.ignored.push(seed);
    if (FIRST === LAST) console.error([...story, ...ignored].join("\n"));
  }
  const count = (list) => `${list.length}${list.length > 0 ? ` (seeds ${list.slice(0, 30).join(", ")})` : ""}`;
  const work = `${LAST - FIRST + 1} runs with commands at random moments${cutsLinks ? " and dead links" : ""}`;
  return [
    row(`${work}: breaches`, count(seeds.breached), "None", seeds.breached.length === 0),
    row(`${work}: a command ignored`, count(seeds.ignored), "None", seeds.ignored.length === 0),
    row(`${work}: separation said to be not proved`, count(seeds.alarmed)),
  ];
}

export const soak = () => soakRows(false);
/** A link and the server may now die in the same second as a command, which no protocol makes safe. */
export const soakWithDeadLinks = () => soakRows(true);
