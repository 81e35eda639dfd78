import { expect, test } from "vitest";
import { Player } from "../../console/replay/player.ts";
import { blankPoses } from "../../console/viewer/poses.ts";
import { framesAllowed, ReplayFrameWriter } from "../../report/measuring/replay-frame-writer.ts";
import { unpackFrames } from "../../shared/api/replay-frames.ts";
import { seededRandom } from "../../shared/runtime/random.ts";
import { apart } from "../support/tracks.ts";

const circling = (time) => [20 * Math.cos(time / 4), 20 * Math.sin(time / 4), 10];

function playerOf(times) {
  const writer = new ReplayFrameWriter(1);
  for (const time of times) writer.offer({ time, positions: circling(time), colors: [0, 0, 0] }, () => "flying");
  return Player.open({ scene: { vehicles: [{}] }, marks: [], reel: writer.pack() });
}

function placeAt(player, time) {
  const poses = blankPoses(1);
  player.sample(time, poses);
  return [...poses.positions];
}

test("packed replay frames keep every colour, and every position to the centimetre at any range", async () => {
  const random = seededRandom(3);
  const frames = Array.from({ length: 40 }, () =>
    Array.from({ length: 7 }, (_, i) => ({
      position: [0, 1, 2].map(() => 10 ** (i + 1) * (2 * random() - 1)),
      light: [0, 1, 2].map(() => Math.floor(256 * random())),
      status: "lost",
    })),
  );
  const writer = new ReplayFrameWriter(7);
  for (const [k, frame] of frames.entries()) {
    const [positions, colors] = ["position", "light"].map((key) => frame.flatMap((sample) => sample[key]));
    writer.offer({ time: k / 10, positions, colors }, (i) => frame[i].status);
  }
  const read = await unpackFrames(JSON.parse(JSON.stringify(writer.pack())), 7);
  expect(read.map(({ positions }) => [...positions])).toEqual(
    frames.map((frame) => frame.flatMap(({ position }) => position.map((metres) => Math.round(100 * metres) + 0))),
  );
  expect(read.map(({ looks }) => [...looks])).toEqual(
    frames.map((frame) => frame.flatMap(({ light }) => [...light, 5])),
  );
});

test.each([20_001, 45_003, 80_001])("a flight of %i frames is thinned evenly, and keeps its ends", async (count) => {
  const { times } = (await playerOf(Array.from({ length: count }, (_, k) => k))).replay.reel;
  expect(times.length).toBeLessThanOrEqual(framesAllowed(1) + 1);
  expect([times[0], times.at(-1)]).toEqual([0, count - 1]);
  expect(new Set(times.slice(1, -1).map((time, k) => time - times[k])).size).toBe(1);
});

test("a replay interpolates along a curve between its frames, and stands still through a gap in the recording", async () => {
  const player = await playerOf([0, 1, 2, 3, 4, 5, 6, 20, 21, 22]);
  // Straight lines would be 0.16 m off.
  for (let time = 1; time < 5; time += 0.13) expect(apart(placeAt(player, time), circling(time))).toBeLessThan(0.02);
  expect(apart(placeAt(player, 15), circling(6))).toBeLessThan(0.01);
  expect(apart(placeAt(player, 22), circling(22))).toBeLessThan(0.01);
});
