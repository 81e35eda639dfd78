import { fileURLToPath } from "node:url";

/** Tests name source files, and get what the build made of them: that is what ships, and Node runs it faster than Vitest does. */
export const ON_BUILT_CODE = {
  alias: [
    {
      find: /^(?:\.\.\/)+((?:shared|server|vehicle-agent|simulator)\/.+|index)\.ts$/,
      replacement: `${fileURLToPath(new URL("../../dist/", import.meta.url))}$1.js`,
    },
  ],
  server: { deps: { external: [/\/dist\//] } },
  // A simulation makes much short-lived garbage.
  execArgv: ["--min-semi-space-size=32", "--max-semi-space-size=64"],
  isolate: false,
  restoreMocks: true,
};
