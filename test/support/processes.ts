import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { startNatsServer } from "../../server/nats/local-server.ts";
import { findOrFetchNatsServer, INSTALL_ADVICE } from "../../server/nats/nats-binary.ts";

const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** Starts the built command, or the one at `main`. It is ended with the test. */
export function startVolery(args, { main = MAIN, ...options } = {}) {
  const child = spawn(process.execPath, [main, ...args], options);
  const running = { child, stdout: "", stderr: "", exited: once(child, "close").then(([code]) => code) };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      running[stream] += text;
    });
  }
  onTestFinished(async () => {
    child.kill();
    await running.exited;
  });
  return running;
}

export async function volery(args, options = {}) {
  const running = startVolery(args, options);
  const code = await running.exited;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

let downloadFailure = "";

/** The path of a nats-server, which is downloaded if need be. A download that has failed is not tried for every test. */
export function natsBinary() {
  if (downloadFailure) throw new Error(downloadFailure);
  const said = [];
  const binary = findOrFetchNatsServer((line) => {
    said.push(line);
    console.error(line);
  });
  if (!binary) {
    downloadFailure = [...said, INSTALL_ADVICE].join("\n");
    throw new Error(downloadFailure);
  }
  return binary;
}

export async function startNats(port = undefined) {
  const server = await startNatsServer(natsBinary(), { port });
  onTestFinished(() => server.stop());
  return server;
}

export async function eventually(what, probe, seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(50)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Waited ${seconds} s in vain for ${what}.`);
}

/** Starts `volery serve` on a free port, and gives a way to read its API. */
export async function startServe(args) {
  const running = startVolery(["serve", ...args, "--port", "0", "--token", "secret"]);
  const address = await eventually("the console link", () => /Console: (http:[^#]+)\//.exec(running.stderr)?.[1]);
  const get = async (path) =>
    (await fetch(`${address}/api/v1/${path}`, { headers: { Authorization: "Bearer secret" } })).json();
  return Object.assign(running, { address, get });
}
