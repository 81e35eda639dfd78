// Makes dist/: the library and its types, the command, the console and the editors' schemas.
import { execFile } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { build } from "vite";
import { commandBundle, consoleBundle } from "./bundles.ts";
import { writeEditorSchemas } from "./editor-schemas.ts";

const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");

// What a moved source file left behind would otherwise ship.
rmSync("dist", { recursive: true, force: true });
const library = promisify(execFile)(process.execPath, [compiler, "--project", "build/library.json"]);
for (const bundle of [commandBundle, consoleBundle("console"), consoleBundle("report")])
  await build({ configFile: false, logLevel: "warn", publicDir: false, ...bundle });
chmodSync("dist/cli/main.js", 0o755);
writeEditorSchemas();
await library;
