import { readFileSync } from "node:fs";
import { defineConfig } from "vite";

// Two bundles of one script and one stylesheet each: the console, and what every report.html has inside it.
export default defineConfig(({ mode }) => {
  const name = mode === "report" ? "report" : "console";
  const page = { type: "asset", fileName: "index.html", source: readFileSync("console/index.html") } as const;
  return {
    logLevel: "warn",
    publicDir: false,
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
      emptyOutDir: name === "console",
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
});
