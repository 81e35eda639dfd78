import { readFileSync } from "node:fs";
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
      input: ["cli/main.ts", "cli/task-worker.ts", "simulator/sweep/run-thread.ts"],
      // V8 folds what is `const` into hot code, and not what is `var`.
      output: { chunkFileNames: "parts/[name].js", topLevelVar: false },
    },
  },
};

/** One script and one stylesheet: the console, or what every report.html has inside it. */
export function consoleBundle(name: "console" | "report"): InlineConfig {
  const page = { type: "asset", fileName: "index.html", source: readFileSync("console/index.html") } as const;
  return {
    plugins: [
      {
        name: "page",
        buildEnd() {
          if (name === "console") this.emitFile(page);
        },
      },
    ],
    define: { "process.env.NODE_ENV": '"production"' },
    build: {
      outDir: "dist/console",
      emptyOutDir: false,
      target: "es2022",
      license: { fileName: `${name}-licences.md` },
      lib: {
        entry: name === "report" ? "console/report/main.tsx" : "console/main.tsx",
        formats: ["iife"],
        name: "volery",
        fileName: () => `${name}.js`,
        cssFileName: name,
      },
      // The client asks for ws only where there is no WebSocket.
      rolldownOptions: { external: ["ws"], output: { comments: { legal: true } } },
    },
  };
}
