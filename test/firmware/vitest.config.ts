import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { ON_BUILT_CODE } from "../support/built-code.ts";

// Flights on ArduCopter's own simulator, in real time. They need a binary that the user names, so CI leaves them out.
export default defineConfig({
  test: {
    ...ON_BUILT_CODE,
    include: ["test/firmware/*.test.ts"],
    globalSetup: ["test/firmware/firmware.ts", ...ON_BUILT_CODE.globalSetup],
    maxWorkers: 1,
    // How many fleets fly side by side, where a file allows it. One takes about half a core.
    maxConcurrency: Number(process.env.FIRMWARE_FLEETS) || Math.min(2, availableParallelism()),
    reporters: "verbose",
    testTimeout: 600_000,
  },
});
