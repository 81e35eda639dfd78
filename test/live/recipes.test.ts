// The manual's recipes for a live fleet, pasted into a shell. Only the ports and the place of the programs differ.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { blocksOf } from "../support/manual.ts";
import { eventually, natsBinary, startServe, volery } from "../support/processes.ts";
import { freePorts, scratchFolder } from "../support/service.ts";

async function paste(page) {
  const cwd = scratchFolder();
  symlinkSync(resolve("scenarios"), join(cwd, "scenarios"));
  const [port, natsPort] = await freePorts(2);
  const { text } = blocksOf(page).find(({ language }) => language === "sh");
  const script = `set -e
npx() { shift; if [ "$1" = serve ]; then set -- "$@" --port ${port}; fi; "$NODE" "$MAIN" "$@"; }
nats-server() { "$NATS_SERVER_BIN" "$@" --port ${natsPort} --store_dir nats; }
${text.replaceAll(":4222", `:${natsPort}`)}`;
  const env = {
    ...process.env,
    NODE: process.execPath,
    MAIN: resolve("dist/cli/main.js"),
    NATS_SERVER_BIN: natsBinary(),
    VOLERY_URL: `http://127.0.0.1:${port}`,
  };
  const shell = spawn("bash", ["-c", script], { cwd, env, detached: true });
  const pasted = { cwd, said: "", exited: once(shell, "exit").then(([code]) => code) };
  for (const stream of [shell.stdout, shell.stderr])
    stream.on("data", (more) => {
      pasted.said += more;
    });
  const closed = once(shell, "close");
  onTestFinished(() => process.kill(-shell.pid, "SIGKILL") && closed);
  return pasted;
}

test("the operator's rehearsal flies a show, and exports it", { timeout: 300_000 }, async () => {
  const pasted = await paste("docs/guides/operating.md");
  expect(await pasted.exited, pasted.said).toBe(0);
  const { ok, vehicles, duration } = JSON.parse(readFileSync(join(pasted.cwd, "out/flight/report.json")));
  expect([ok, vehicles.length, duration > 40]).toEqual([true, 100, true]);
});

test.each([
  ["docs/reference/commands.md", /[a-d] has reached a coordinator/g, 4],
  ["docs/guides/large-fleets.md", /All \d+ have reached a coordinator/g, 2],
])("in the recipe of %s, every vehicle joins", async (page, joined, count) => {
  const pasted = await paste(page);
  await eventually("them all", () => pasted.said.match(joined)?.length >= count, 30).catch(() => undefined);
  expect(pasted.said.match(joined), pasted.said).toHaveLength(count);
});

test("ctl wait fails when its time is up, and when the mission is called off", async () => {
  const { address } = await startServe(["--simulate"]);
  const ctl = (...args) => volery(["ctl", "--url", address, "--token", "secret", ...args]);
  expect(await ctl("wait", "ready", "--timeout", "0")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Nothing is loaded"),
  });
  for (const line of ["load scenarios/crossing.yaml", "wait ready", "authorise", "start --in 0"])
    expect(await ctl(...line.split(" ")), line).toMatchObject({ code: 0 });
  expect((await ctl("wait", "over", "--timeout", "1")).code).toBe(1);
  await ctl("land");
  expect(await ctl("wait", "over")).toMatchObject({ code: 1, stdout: expect.stringContaining("called off") });
});
