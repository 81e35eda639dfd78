import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { InputError, messageOf } from "../../shared/input-error.ts";
import { keyOf, type RunResult, readResult, type Trial } from "./sweep-run.ts";

/**
 * The finished runs, one to a line. Lines of other sweeps are left alone, and a run whose line is truncated is flown
 * again.
 */
export class SweepJournal {
  private readonly results = new Map<string, RunResult>();

  constructor(
    private readonly file: string,
    private readonly sweep: string,
  ) {
    const text = this.attempt(() => {
      mkdirSync(dirname(file), { recursive: true });
      return existsSync(file) ? readFileSync(file, "utf8") : "";
    });
    for (const line of text.split("\n")) {
      const result = line.startsWith(`${sweep} `) && readResult(line.slice(sweep.length));
      if (result) this.results.set(keyOf(result), result);
    }
    this.attempt(() => appendFileSync(file, text === "" || text.endsWith("\n") ? "" : "\n"));
  }

  resultOf(trial: Trial): RunResult | undefined {
    return this.results.get(keyOf(trial));
  }

  add(result: RunResult): void {
    this.attempt(() => appendFileSync(this.file, `${this.sweep} ${JSON.stringify(result)}\n`));
    this.results.set(keyOf(result), result);
  }

  remove(): void {
    rmSync(this.file, { force: true });
  }

  private attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw new InputError(
        `Cannot keep the sweep's progress in ${this.file}: ${messageOf(error)}. Choose another output folder, or make room.`,
      );
    }
  }
}
