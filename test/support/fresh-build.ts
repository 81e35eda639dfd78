// Vitest calls `setup` before any test, so that no test runs on a build that is older than the source.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const SOURCE = "shared io planning show loader report server missions vehicle-agent simulator console cli build".split(
  " ",
);

const changedAt = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? -Infinity;

function buildIfStale() {
  // A folder's own time shows that a file has left it.
  const paths = SOURCE.flatMap((folder) => [
    folder,
    ...readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((path) => join(folder, path)),
  ]);
  const builtAt = Math.min(...["dist/index.js", "dist/cli/main.js", "dist/schemas/show.json"].map(changedAt));
  if ([...paths, "index.ts", "package.json"].some((path) => changedAt(path) > builtAt))
    execSync("npm run --silent build", { cwd: ROOT, stdio: "inherit" });
}

export function setup(project) {
  buildIfStale();
  project.onTestsRerun(buildIfStale);
}
