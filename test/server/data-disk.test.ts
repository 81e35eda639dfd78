import { readdirSync, readFileSync, statfsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { NatsBus } from "../../index.ts";
import { DataDisk } from "../../server/nats/data-disk.ts";
import { OwnServer } from "../../server/nats/own-server.ts";
import { JetStreamStore } from "../../server/store/jetstream-store.ts";
import { eventually, natsBinary } from "../support/processes.ts";
import { freePorts, scratchFolder } from "../support/service.ts";

const MB = 2 ** 20;

async function startOwn(folder, config = undefined) {
  const server = await OwnServer.start({ binary: natsBinary(), folder, config, onNews: () => undefined });
  onTestFinished(() => server.stop());
  const bus = await NatsBus.connect(server.url);
  onTestFinished(() => bus.close());
  return { server, connection: bus.connection, store: await JetStreamStore.open(bus.connection, { fleet: "f" }) };
}

test("the reserve is given up when the disk is all but full, and is made again only once there is plenty of room", async () => {
  const folder = scratchFolder();
  const disk = new DataDisk(folder, () => undefined);
  const room = vi.spyOn(disk, "room", "get");
  const kept = [];
  for (const free of [50, 5, 2, 10, 50]) {
    room.mockReturnValue({ size: 100 * MB, free: free * MB });
    await disk.tend();
    kept.push(readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size / MB, 0));
  }
  expect(kept).toEqual([5, 5, 0, 0, 5]);
});

test.each([
  ["is the whole disk, however much of it is free", undefined, undefined],
  ["stays so beside other settings for JetStream", "jetstream { max_memory_store: 1MB }", undefined],
  ["is the configuration's, if that has one", "jetstream { max_file_store: 64MB }", 64 * MB],
])("JetStream's limit %s", async (_, line, wanted) => {
  const [folder, [port]] = [scratchFolder(), await freePorts(1)];
  const config = line && join(scratchFolder(), "my settings.conf");
  if (config) writeFileSync(config, `listen: "127.0.0.1:${port}"\n${line}\n`);
  const { bsize, blocks } = statfsSync(folder);
  const { limit } = await (await startOwn(folder, config)).store.usage();
  expect(limit / (wanted ?? bsize * blocks)).toBeGreaterThan(0.96);
  expect(limit / (wanted ?? bsize * blocks)).toBeLessThanOrEqual(1);
});

test("a NATS server that dies on a full disk comes back for the vehicles alone, and later with its store", async () => {
  const folder = scratchFolder();
  const { server, connection, store } = await startOwn(folder);
  await store.write("records", "kept", Uint8Array.of(7));
  const room = vi.spyOn(server.disk, "room", "get").mockReturnValue({ size: 100 * MB, free: 0 });
  const pid = () => Number(readFileSync(join(folder, "nats-server.pid"), "utf8"));
  const first = pid();
  process.kill(first, "SIGTERM");
  await eventually("NATS without JetStream", () => pid() !== first && connection.info && !connection.info.jetstream);
  await connection.flush();
  room.mockRestore();
  await server.restart();
  const kept = await eventually("the store", () => store.last("records", "kept").catch(() => undefined));
  expect([...kept.bytes]).toEqual([7]);
});
