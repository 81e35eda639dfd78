// Installs the package into empty folders, from its tarball and from git, and uses it as a stranger would.
import assert from "node:assert/strict";
import { execFileSync, execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { blocksOf, PAGES } from "../support/manual.ts";
import { inScratchFolder } from "../support/tracks.ts";

// What `npm run` sets would point the inner npm back at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/i.test(name)),
);
const run = (command, cwd) => execSync(command, { cwd, env, encoding: "utf8", stdio: "pipe", timeout: 600_000 });

async function checkConsole(cwd) {
  const args = ["node_modules/volery/dist/cli/main.js", "serve", "--demo", "--port", "0", "--token", "secret"];
  const server = spawn(process.execPath, args, { cwd });
  const closed = once(server, "close");
  let said = "";
  for (const stream of [server.stdout, server.stderr])
    stream.on("data", (text) => {
      said += text;
    });
  try {
    for (let waited = 0; waited < 600 && !/http:/.test(said); waited++) await sleep(100);
    const [address] = /http:\/\/[\d.:]+/.exec(said) ?? assert.fail(said);
    const get = async (path) => {
      const response = await fetch(new URL(path, address), { headers: { Authorization: "Bearer secret" } });
      assert.equal(response.status, 200, path);
      return response.text();
    };
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(await get("/"));
    assert.ok((await get(script)).length > 100_000);
    assert.ok(JSON.parse(await get("/api/v1/vehicles")).length > 0);
  } finally {
    server.kill();
    await closed;
  }
}

async function checkInstall(source, cwd) {
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), '{ "private": true, "type": "module" }');
  run(`npm install --prefer-offline --engine-strict --no-audit --no-fund "${source}"`, cwd);
  for (const command of [
    "doctor",
    "init",
    "run scenario.yaml --out out",
    "init show",
    "show build show.yaml -o show.skyc",
  ])
    run(`npx --no volery ${command}`, cwd);
  const [, schema] = /\$schema=(.+)/.exec(readFileSync(join(cwd, "show.yaml"), "utf8"));
  assert.equal(JSON.parse(readFileSync(join(cwd, schema))).title, "Volery show design");
  await checkConsole(cwd);

  copyFileSync("test/compatibility/program.ts", join(cwd, "program.ts"));
  const flags = ["--strict", "--module", "nodenext", "--target", "es2022", "program.ts"];
  execFileSync(process.execPath, [resolve("node_modules/typescript/bin/tsc"), ...flags], { cwd, stdio: "inherit" });
  assert.match(run("node program.js", cwd), /^All is well/);
}

function followTutorial(page, cwd) {
  mkdirSync(cwd);
  for (const { language, file, text } of blocksOf(page)) {
    if (file) writeFileSync(join(cwd, file), text);
    else if (language === "sh") for (const command of text.trim().split("\n")) run(command, cwd);
    else assert.fail(`${page} has a block of ${language} that is neither a file nor a command.`);
  }
  // Whatever the text tells the reader to open must be there.
  for (const [, path] of readFileSync(page, "utf8").matchAll(/`(\w+\/\w+\.\w+)`/g)) readFileSync(join(cwd, path));
}

await inScratchFolder(async (folder) => {
  run(`npm pack --ignore-scripts --pack-destination "${folder}"`);
  await checkInstall(join(folder, readdirSync(folder)[0]), join(folder, "packed"));
  console.log("The tarball installs, and works.");
  for (const [i, page] of PAGES.filter((name) => /first-flight|tutorials|guides.library/.test(name)).entries()) {
    followTutorial(page, join(folder, "packed", `tutorial-${i}`));
    console.log(`${page} works as written.`);
  }
  await checkInstall(`git+${pathToFileURL(".")}`, join(folder, "cloned"));
  console.log("The last commit installs from git, and works.");
});
