// A real server with its own NATS and store, for benchmarks to put under load.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../dist/index.js";
import { findOrFetchNatsServer } from "../dist/server/nats/nats-binary.js";

const TOKEN = "bench";

/** Runs the built command. */
export function launch(args, env = {}, nodeFlags = []) {
  const profiling = process.env.BENCH_PROFILES ? ["--cpu-prof", `--cpu-prof-dir=${process.env.BENCH_PROFILES}`] : [];
  const child = spawn(process.execPath, [...profiling, ...nodeFlags, "dist/cli/main.js", ...args], {
    env: { ...process.env, ...env },
  });
  const running = { child, stdout: "", stderr: "", closed: once(child, "close") };
  for (const stream of ["stdout", "stderr"])
    child[stream].on("data", (text) => {
      running[stream] += text;
    });
  const stop = async () => {
    child.kill();
    await running.closed;
  };
  return Object.assign(running, { stop });
}

export async function until(what, probe, seconds) {
  for (const deadline = performance.now() + 1000 * seconds; performance.now() < deadline; await sleep(250)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Waited ${seconds} s in vain for ${what}.`);
}

/** `scenario` is a file, or a list of it and further flags. */
export async function withServer(scenario, folder, use) {
  const env = { NATS_SERVER_BIN: findOrFetchNatsServer(console.error), VOLERY_TOKEN: TOKEN };
  const server = launch(["serve", ...[scenario].flat(), "--data", folder, "--port", "0"], env);
  try {
    await until("the server", () => /Console: /.test(server.stderr) || server.child.exitCode !== null, 600);
    if (server.child.exitCode !== null) throw new Error(server.stderr);
    const url = /Console: (\S+)\/#/.exec(server.stderr)[1];
    const metrics = async () => {
      const text = await (await fetch(`${url}/metrics`, { headers: { Authorization: `Bearer ${TOKEN}` } })).text();
      const read = (name) => Number(new RegExp(`^${name} (\\S+)`, "m").exec(text)[1]);
      return {
        at: performance.now() / 1000,
        received: read("volery_vehicle_messages_total"),
        overRate: read("volery_vehicle_messages_over_rate_total"),
        busy: read("process_cpu_seconds_total"),
        megabytes: read("process_resident_memory_bytes") / 2 ** 20,
      };
    };
    const lost = () => server.stderr.match(/counts as lost/g)?.length ?? 0;
    return await use({
      client: new Client({ url, token: TOKEN }),
      nats: /NATS: (\S+)/.exec(server.stderr)[1],
      metrics,
      lost,
      server,
    });
  } finally {
    await server.stop();
  }
}
