import { defineConfig } from "vitest/config";
import { ON_BUILT_CODE } from "./test/support/built-code.ts";

export default defineConfig({
  test: {
    ...ON_BUILT_CODE,
    include: ["test/**/*.test.ts"],
    exclude: ["test/browser/**", "test/firmware/**", "test/live/**", "test/released/**"],
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
