import { defineConfig } from "vitest/config";
import { ON_BUILT_CODE } from "../support/built-code.ts";

// One at a time, since Chromium draws in software and leaves little for the server beside it.
export default defineConfig({
  test: {
    ...ON_BUILT_CODE,
    include: ["test/browser/*.test.ts", ...(process.env.VOLERY_REFERENCE ? ["test/browser/reference/*.test.ts"] : [])],
    maxWorkers: 1,
    testTimeout: 180_000,
    expect: { poll: { timeout: 40_000, interval: 150 } },
  },
});
