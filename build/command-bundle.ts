import type { InlineConfig } from "vite";

/** Node takes most of a second to load the command as a thousand modules. Each subcommand still loads only its own parts. */
export const commandBundle: InlineConfig = {
  // Of the dependencies, only this one has many modules. The rest stay where npm can update them.
  ssr: { noExternal: ["typebox"] },
  build: {
    ssr: true,
    outDir: "dist/cli",
    target: "node20",
    license: { fileName: "licences.md" },
    rolldownOptions: {
      input: ["cli/main.ts", "simulator/task-worker.ts", "simulator/sweep/run-thread.ts"],
      // V8 folds what is `const` into hot code, and not what is `var`.
      output: { chunkFileNames: "parts/[name].js", topLevelVar: false },
    },
  },
};
