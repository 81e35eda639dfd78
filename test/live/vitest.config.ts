import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";
import { ON_BUILT_CODE } from "../support/built-code.ts";

/** These two take longest, and mostly wait, so they run side by side. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => /(crash|failover)\.test/.test(moduleId);
    return files.toSorted((a, b) => isLong(b) - isLong(a));
  }
}

// Whole missions in real time, through real servers and their crashes. They take minutes, so `npm test` leaves them to CI.
export default defineConfig({
  test: {
    ...ON_BUILT_CODE,
    include: ["test/live/*.test.ts"],
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
