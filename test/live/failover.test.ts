import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { Client, NatsBus } from "../../index.ts";
import { eventually, volery } from "../support/processes.ts";
import {
  connectFleet,
  crossings,
  expectFinished,
  freePorts,
  keepCommanding,
  scratchFolder,
  startJetStream,
  startNatsProcess,
  startServer,
  writeScenario,
} from "../support/service.ts";

const document = crossings(2);
const ids = document.vehicles.map(({ id }) => id);
const LONG = { timeout: 240_000 };
const underWay = (fleet) =>
  eventually("the flight", () => fleet.vehicles.filter(({ body }) => body?.position[2] > 1).length > 10);

test("NATS is killed twice in mid-flight, and the server starts it again", LONG, async () => {
  const folder = scratchFolder();
  const [port, natsPort] = await freePorts(2);
  const server = startServer(port, [
    writeScenario(folder, document),
    "--data",
    folder,
    "--nats-port",
    String(natsPort),
  ]);
  await server.ready();
  const fleet = await connectFleet(ids, `127.0.0.1:${natsPort}`);
  const operator = keepCommanding(server.client);
  await underWay(fleet);
  for (const signal of ["SIGKILL", "SIGTERM"]) {
    process.kill(Number(readFileSync(join(folder, "nats-server.pid"), "utf8")), signal);
    await sleep(7000);
  }
  await expectFinished(server.client, fleet, document, operator);
  expect(server.stderr.match(/It is started again/g)).toHaveLength(2);
});

test("the mission survives a 12 s outage of an external NATS server", LONG, async () => {
  const folder = scratchFolder();
  const [port, natsPort] = await freePorts(2);
  const nats = await startJetStream(folder, natsPort);
  const server = startServer(port, [writeScenario(folder, document), "--nats", `127.0.0.1:${natsPort}`]);
  await server.ready();
  const fleet = await connectFleet(ids, `127.0.0.1:${natsPort}`);
  const operator = keepCommanding(server.client);
  await underWay(fleet);
  nats.child.kill("SIGKILL");
  await sleep(12_000);
  expect(await server.isReady()).toBe(false);
  await startJetStream(folder, natsPort);
  await expectFinished(server.client, fleet, document, operator);
});

test("the mission survives the death of the JetStream leader in a cluster of three", LONG, async () => {
  const folder = scratchFolder();
  const file = writeScenario(folder, document);
  const [port, ...ports] = await freePorts(7);
  expect((await volery(["credentials", file, "--out", folder])).code).toBe(0);
  copyFileSync("deploy/nats-cluster.conf", join(folder, "cluster.conf"));
  const routes = Object.fromEntries(
    [1, 2, 3].map((node) => [`ROUTE_${node}`, `nats://node:word@127.0.0.1:${ports[node + 2]}`]),
  );
  const nodes = await Promise.all(
    [0, 1, 2].map((node) =>
      startNatsProcess(["-c", join(folder, "cluster.conf")], {
        ...routes,
        NODE_NAME: `n${node}`,
        CLIENT_LISTEN: `127.0.0.1:${ports[node]}`,
        CLUSTER_LISTEN: `127.0.0.1:${ports[node + 3]}`,
        STORE_DIR: join(folder, `n${node}`),
        CLUSTER_PASSWORD: "word",
      }),
    ),
  );
  const url = ports
    .slice(0, 3)
    .map((one) => `nats://127.0.0.1:${one}`)
    .join(",");
  const keyFile = join(folder, "server.nk");
  const server = startServer(port, [file, "--nats", url, "--nats-key", keyFile]);
  await server.ready();
  const fleet = await connectFleet(ids, url, (id) => ({ keyFile: join(folder, "vehicles", `${id}.nk`) }));
  const operator = keepCommanding(server.client);
  await underWay(fleet);

  const bus = await NatsBus.connect(url, { keyFile });
  const { cluster, config } = await (await bus.connection.jetstreamManager()).streams.info("volery_default_records");
  await bus.close();
  expect(config.num_replicas).toBe(3);
  nodes[Number(cluster.leader.slice(1))].child.kill("SIGKILL");
  await sleep(12_000);
  await expectFinished(server.client, fleet, document, operator);
});

test("a frozen coordinator is replaced by the standby, and grants nothing when it runs again", LONG, async () => {
  const folder = scratchFolder();
  const [first, second, natsPort] = await freePorts(3);
  await startJetStream(folder, natsPort);
  const nats = ["--nats", `127.0.0.1:${natsPort}`];
  const active = startServer(first, [writeScenario(folder, document), ...nats]);
  onTestFinished(() => void active.child.kill("SIGCONT"));
  await active.ready();
  // The standby has the mission from the store alone.
  const standby = startServer(second, nats);
  const fleet = await connectFleet(ids, `127.0.0.1:${natsPort}`);
  const client = new Client({ url: [active.url, standby.url], token: "secret", patience: 60 });
  const operator = keepCommanding(client);
  const grants = [];
  const tap = await NatsBus.connect(`127.0.0.1:${natsPort}`);
  onTestFinished(() => tap.close());
  tap.subscribe("volery.v1.default.down.*", (payload) => {
    const { type, epoch } = JSON.parse(Buffer.from(payload));
    if (type === "grant") grants.push(epoch);
  });
  // It is frozen while proposals are on their way to it, so that it wakes up to some.
  await eventually("the standby", () => /Another server holds the lease/.test(standby.stderr) && grants.length > 0);
  expect(await standby.isReady()).toBe(false);
  active.child.kill("SIGSTOP");
  await standby.ready();
  await eventually("the standby's grants", () => grants.at(-1) > grants[0]);
  const granted = grants.length;

  active.child.kill("SIGCONT");
  await eventually("the old one to step down", () => /Another server has taken over/.test(active.stderr));
  await expectFinished(client, fleet, document, operator);
  expect(grants.slice(granted).filter((epoch) => epoch === grants[0])).toEqual([]);
  expect(await active.isReady()).toBe(false);

  standby.child.kill("SIGTERM");
  expect(await standby.exited).toBe(0);
  await active.ready();
  expect((await client.mission()).phase).toBe("done");
});
