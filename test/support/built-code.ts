import { fileURLToPath } from "node:url";

const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/**
 * Tests name source files, and get what the build made of them: that is what ships, and Node runs it faster than Vitest
 * does. The build is made afresh before any run in which the source is newer.
 */
export const ON_BUILT_CODE = {
  globalSetup: [fromRoot("test/support/fresh-build.ts")],
  alias: [
    {
      // The path must lead out of test/, which has folders of the same names.
      find: /^(?:\.\.\/){2,}((?:shared|io|planning|show|loader|report|server|missions|vehicle-agent|simulator)\/.+|index)\.ts$/,
      replacement: `${fromRoot("dist/")}$1.js`,
    },
  ],
  server: { deps: { external: [/\/dist\//] } },
  // A simulation makes much short-lived garbage.
  execArgv: ["--min-semi-space-size=32", "--max-semi-space-size=64"],
  isolate: false,
  restoreMocks: true,
};
