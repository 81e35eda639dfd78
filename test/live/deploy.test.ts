// Runs the command lines of the files in deploy/, with only their paths, addresses and variables replaced.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { generate } from "selfsigned";
import { expect, test } from "vitest";
import { Client } from "../../index.ts";
import { composeService, credentialsArguments, unitArguments } from "../support/deploy-files.ts";
import { loopbackAutopilot } from "../support/loopback-autopilot.ts";
import { eventually, natsBinary, startVolery, volery } from "../support/processes.ts";
import { trips } from "../support/scenarios.ts";
import { freePorts, scratchFolder, startNatsProcess, writeScenario } from "../support/service.ts";
import { ORIGIN } from "../support/sites.ts";

const TOKEN = "secret";

/** A machine whose root is a scratch folder, with a scenario, and a certificate in /etc/volery. */
async function site() {
  const root = scratchFolder();
  const etc = join(root, "etc/volery");
  mkdirSync(etc, { recursive: true });
  const made = await generate([{ name: "commonName", value: "volery" }], {
    algorithm: "sha256",
    extensions: [
      {
        name: "subjectAltName",
        altNames: [
          { type: 2, value: "localhost" },
          { type: 7, ip: "127.0.0.1" },
        ],
      },
    ],
  });
  writeFileSync(join(etc, "cert.pem"), made.cert);
  writeFileSync(join(etc, "key.pem"), made.private);
  const [port, natsPort] = await freePorts(2);
  const onLoopback = (word) =>
    word.replace(/0\.0\.0\.0|(?<=\/\/)nats(?=:)/, "127.0.0.1").replace(/:4222$/, `:${natsPort}`);
  return {
    root,
    etc,
    port,
    natsPort,
    onLoopback,
    here: (word) => onLoopback(word).replace(/^(?=\/(etc|var\/lib)\/volery)/, root),
    scenario: writeScenario(root, { origin: ORIGIN, ...trips([[0, 0, 0]], [[0, 0, 3]]) }),
  };
}

/** Starts the agent's unit against a server that is starting, and flies its vehicle off the ground. */
async function expectRealFlight({ etc, port, natsPort, here, scenario }, server, credentials) {
  const url = `http://127.0.0.1:${port}`;
  await eventually("the server", () => {
    expect(server.child.exitCode, server.stderr).toBeNull();
    return fetch(`${url}/readyz`).then(
      ({ ok }) => ok,
      () => false,
    );
  });
  expect(await volery(["ctl", "--url", url, "--token", TOKEN, "load", scenario])).toMatchObject({ code: 0 });

  copyFileSync(join(credentials, "vehicles/v0.nk"), join(etc, "vehicle.nk"));
  const { autopilot, endpoint } = await loopbackAutopilot([0, 0, 0]);
  const variables = { VEHICLE_ID: "v0", NATS_URL: `127.0.0.1:${natsPort}`, MAVLINK: endpoint };
  const agent = startVolery(unitArguments("volery-agent.service", variables).map(here));
  const client = new Client({ url, token: TOKEN });
  await eventually("the authorisation", async () => (await client.command({ type: "authorise" })).ok, 40).catch(
    (error) => {
      throw new Error(`${error.message}\n${agent.stderr}`);
    },
  );
  const [{ checks }] = await client.checks();
  expect(checks.find(({ name }) => name === "autopilot").detail).toMatch(/^ArduCopter, disarmed/);
  expect((await client.flight()).autopilots).toEqual({ real: 1, simulated: [] });
  expect(await client.command({ type: "start", in: 0 })).toMatchObject({ ok: true });
  await eventually("the take-off", () => autopilot.position[2] > 1);
  // The key must let the agent hear the fleet's broadcasts too, or a hold would reach it late.
  expect(agent.stderr).not.toMatch(/forbids/);
}

test("the two units fly a real autopilot, over TLS and with keys", async () => {
  const at = await site();
  const made = await volery(credentialsArguments("volery.service", { SCENARIO: at.scenario }).map(at.here));
  expect(made).toMatchObject({ code: 0 });
  const env = { ...process.env, NATS_SERVER_BIN: natsBinary(), VOLERY_TOKEN: TOKEN };
  const server = startVolery([...unitArguments("volery.service", {}).map(at.here), "--port", String(at.port)], { env });
  await expectRealFlight(at, server, join(at.etc, "credentials"));
});

test("the services of compose.yaml find all their files under their mounts, and fly the agent's unit", async () => {
  const at = await site();
  const variables = { SCENARIO: at.scenario, TLS: at.etc, VOLERY_TOKEN: TOKEN };
  const made = await volery(credentialsArguments("compose.yaml", variables).map(at.onLoopback), { cwd: at.root });
  expect(made).toMatchObject({ code: 0 });
  const [nats, serve] = ["nats", "volery"].map((name) => composeService(name, at.root, variables));
  const commandOf = ({ command, onHost }) =>
    command.map((word) => (word.startsWith("/") ? onHost(word) : at.onLoopback(word)));

  const config = nats.command[nats.command.indexOf("--config") + 1];
  const named = [...readFileSync(nats.onHost(config), "utf8").matchAll(/_file: "(.+?)"|^include (\S+)/gm)].map(
    ([, file, included]) => posix.resolve(posix.dirname(config), file ?? included),
  );
  expect(named.map(nats.onHost)).toEqual([
    join(at.etc, "cert.pem"),
    join(at.etc, "key.pem"),
    join(at.root, "credentials/access.conf"),
  ]);

  await startNatsProcess(commandOf(nats));
  const env = { ...process.env, ...serve.environment };
  const server = startVolery([...commandOf(serve), "--port", String(at.port)], { env });
  await expectRealFlight(at, server, join(at.root, "credentials"));
});

test("the agent's unit does not fall back on a simulated autopilot when MAVLINK is not set", async () => {
  const variables = { VEHICLE_ID: "v0", NATS_URL: `127.0.0.1:${(await freePorts(1))[0]}` };
  const { code, stderr } = await volery(unitArguments("volery-agent.service", variables));
  expect([code, stderr]).toEqual([2, expect.stringMatching(/--mavlink/)]);
});
