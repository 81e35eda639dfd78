import { defineConfig } from "vitest/config";
import { ON_BUILT_CODE } from "../support/built-code.ts";

// These build a release from the repository's history, and fly in real time, so `npm test` leaves them to CI.
export default defineConfig({
  test: { ...ON_BUILT_CODE, include: ["test/released/*.test.ts"], testTimeout: 180_000, hookTimeout: 300_000 },
});
