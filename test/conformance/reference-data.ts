import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { planAxis } from "../../index.ts";
import { parseMovingAiMap } from "../../planning/world/grid-map.ts";
import { GridSearch } from "../../shared/search/grid-search.ts";
import { JumpSearch } from "../../shared/search/jump-search.ts";
import { record } from "./checks.ts";

export const rowsOf = (file, separator) =>
  readFileSync(file, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(separator));

export function filesIn(folder, ending) {
  const names = readdirSync(folder).filter((name) => name.endsWith(ending));
  if (names.length === 0) throw new Error(`${folder} has no ${ending} file.`);
  return names;
}

export function checkJerkData(folder) {
  for (const name of filesIn(folder, ".csv")) {
    const errors = rowsOf(join(folder, name), ",")
      .slice(1)
      .map((row) => {
        const [
          position,
          velocity,
          acceleration,
          target,
          minVelocity,
          maxVelocity,
          minAcceleration,
          maxAcceleration,
          maxJerk,
          duration,
        ] = row.map(Number);
        const move = planAxis({ position, velocity, acceleration }, target, {
          minVelocity,
          maxVelocity,
          minAcceleration,
          maxAcceleration,
          maxJerk,
        });
        return Math.max(Math.abs(move.duration - duration), Math.abs(move.stateAt(move.duration).position - target));
      });
    const worst = Math.max(...errors);
    record(name, errors.length > 0 && worst < 1e-6, `${errors.length} moves, worst error ${worst.toExponential(1)}`);
  }
}

export function checkMapData(folder) {
  for (const name of filesIn(folder, ".scen")) {
    const queries = rowsOf(join(folder, name), "\t").filter((row) => row.length === 9);
    const { columns, rows, blocked } = parseMovingAiMap(readFileSync(join(folder, queries[0][1]), "utf8"), name);
    const search = new GridSearch({ width: columns, height: rows, costOf: (cell) => (blocked[cell] ? Infinity : 1) });
    const jumps = new JumpSearch({ width: columns, height: rows, isFree: (cell) => !blocked[cell] });
    const errors = queries.map((query) => {
      const [startColumn, startRow, goalColumn, goalRow, length] = query.slice(4).map(Number);
      const errorOf = (finder) =>
        Math.abs(finder.find(startRow * columns + startColumn, goalRow * columns + goalColumn)?.cost - length);
      return Math.max(errorOf(search), errorOf(jumps));
    });
    const worst = Math.max(...errors);
    record(name, worst < 1e-6, `${errors.length} lengths, worst error ${worst.toExponential(1)}`);
  }
}
