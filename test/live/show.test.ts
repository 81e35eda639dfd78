import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { NatsBus, wallClock } from "../../index.ts";
import { eventually, startNats, startServe } from "../support/processes.ts";
import { briskDesign, hostFleet, writeShowScenario } from "../support/show-flights.ts";
import { apart, inScratchFolder } from "../support/tracks.ts";

test("100 drones fly a show over NATS, with the coordinator and NATS stopped for 10 s in the middle", () =>
  inScratchFolder(async (folder) => {
    const file = writeShowScenario(folder, briskDesign(100, 16));
    const nats = await startNats();
    const bus = await NatsBus.connect(nats.url);
    const ids = Array.from({ length: 100 }, (_, i) => String(i + 1));
    const fleet = hostFleet(ids, wallClock, () => bus);
    onTestFinished(() => {
      fleet.stop();
      return bus.close();
    });

    const first = await startServe([file, "--nats", nats.url]);
    await eventually("the formation", () => Math.min(...fleet.heights()) > 7.9);
    first.child.kill("SIGKILL");
    await nats.stop();
    const before = [...fleet.vehicles[0].body.position];
    await sleep(10_000);
    expect(apart(fleet.vehicles[0].body.position, before)).toBeGreaterThan(10);
    for (const { body } of fleet.vehicles) expect(Math.max(...body.color)).toBeGreaterThan(100);

    await startNats(Number(new URL(nats.url).port));
    const second = await startServe([file, "--nats", nats.url]);
    await eventually("the end of the show", async () => (await second.get("mission")).phase === "done");
    expect((await second.get("vehicles")).map(({ status }) => status)).toEqual(Array(100).fill("arrived"));
    expect(Math.max(...fleet.heights())).toBe(0);
    expect(fleet.least).toBeGreaterThan(1.9);
  }));
