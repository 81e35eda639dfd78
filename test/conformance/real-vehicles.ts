// Frames that pymavlink encoded, and missions that ground stations wrote.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { importMission, LocalFrame, parseScenario, runScenario } from "../../index.ts";
import { VirtualClock } from "../../simulator/runtime/virtual-clock.ts";
import { Commands } from "../../vehicle-agent/mavlink/commands.ts";
import { ARM } from "../../vehicle-agent/mavlink/flight-state-machine.ts";
import { MavlinkLink } from "../../vehicle-agent/mavlink/link.ts";
import { sendSetpoint } from "../../vehicle-agent/mavlink/setpoints.ts";
import { Telemetry } from "../../vehicle-agent/mavlink/telemetry.ts";
import { inScratchFolder, readTracks, timeOfReaching } from "../support/tracks.ts";
import { record } from "./checks.ts";

const isAlike = (got, wanted) =>
  typeof wanted === "object"
    ? Object.entries(wanted).every(([key, value]) => isAlike(got?.[key], value))
    : got === wanted || Math.abs(got - wanted) < 1e-9;

/** What each frame must come to, by its note: east, north and up, in metres and radians from the east. */
const MEANINGS = {
  "ArduCopter, disarmed, GUIDED": { dialect: { name: "ArduCopter", guided: 4 }, mode: 4, isArmed: false },
  "ArduCopter, armed, GUIDED": { dialect: { name: "ArduCopter" }, mode: 4, isArmed: true },
  "PX4 quadrotor, armed, OFFBOARD": { dialect: { name: "PX4", guided: 393216 }, mode: 393216, isArmed: true },
  "10 m above home, 1.5 m/s north": {
    global: { lat: 47.3977507, lon: 8.5456075, alt: 498, height: 10, velocity: [0, 1.5, 0], yaw: 0 },
  },
  "3 m north, 4 m east, 10 m up": { local: { position: [4, 3, 10], velocity: [0, 1.5, 0] } },
  "RTK fixed": { fix: "rtk" },
  "battery 76 %": { battery: 0.76 },
  "arming accepted": { outcome: { refusal: undefined, isInDoubt: false } },
  "arming refused": { outcome: { refusal: "was refused (failed)" } },
};
const SENDERS = {
  arm: ({ commands }) => commands.send(ARM),
  "position, velocity, acceleration and yaw setpoint": ({ link, commands }) => {
    commands.send(ARM);
    sendSetpoint(
      link,
      12345,
      { position: [4, 3, 10], velocity: [0, 1.5, 0], acceleration: [0, 0.25, 0] },
      Math.PI / 2 - 0.5,
    );
  },
};

export function checkMavlinkFrames(file) {
  const frames = readFileSync(file, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  for (const { note, message, hex } of frames) {
    const clock = new VirtualClock();
    const sent = [];
    const channel = { send: (bytes) => sent.push(Buffer.from(bytes).toString("hex")) };
    const link = new MavlinkLink(channel);
    const [telemetry, commands] = [new Telemetry(clock), new Commands(link, clock)];
    const feed = (text) => channel.onBytes(Buffer.from(text, "hex"), channel.send);
    feed(frames[0].hex);
    link.onMessage = (decoded) => (message === "COMMAND_ACK" ? commands.onAck(decoded) : telemetry.take(decoded));
    if (SENDERS[note]) {
      SENDERS[note]({ link, commands });
      record(`MAVLink ${message}`, sent.at(-1) === hex, `${note}: sent as ${sent.at(-1).length / 2} bytes`);
      continue;
    }
    commands.send(ARM, (outcome) => Object.assign(telemetry, { outcome }));
    feed(hex);
    record(`MAVLink ${message}`, note in MEANINGS && isAlike(telemetry, MEANINGS[note]), note);
  }
}

/** Latitude, longitude and height of each waypoint, picked out of the text without the importer. */
function waypointsIn(text) {
  if (text.startsWith("QGC")) {
    const rows = text
      .trim()
      .split(/\r?\n/)
      .slice(2)
      .map((line) => line.split("\t").map(Number));
    return rows.filter((row) => row[3] === 16).map((row) => row.slice(8, 11));
  }
  const items = JSON.parse(text).mission.items.flatMap((item) => item.TransectStyleComplexItem?.Items ?? item);
  return items.filter(({ command }) => command === 16).map(({ params }) => params.slice(4));
}

export async function checkMissions(folder) {
  for (const name of readdirSync(folder)) {
    const text = readFileSync(join(folder, name), "utf8");
    if (text.includes("StructureScan")) {
      const refusal = await (async () => importMission(text, name))().then(() => "", String);
      record(name, /is a structure scan/.test(refusal), "refused by name");
      continue;
    }
    const { scenario: written, notCarried } = importMission(text, name);
    const scenario = parseScenario(written);
    const frame = new LocalFrame(scenario.origin);
    await inScratchFolder(async (out) => {
      const { ok, duration } = await runScenario(scenario, { out });
      const [track] = readTracks(out).values();
      const times = waypointsIn(text).map(([lat, lon, z]) =>
        timeOfReaching(track, frame.toLocal({ lat, lon }).with(2, z), 2.1),
      );
      const isInOrder = times.length > 0 && times.every((time, i) => time > (times[i - 1] ?? 0));
      record(
        name,
        ok && isInOrder,
        `${times.length} waypoints passed in order in ${duration.toFixed(0)} s, ${notCarried.length} remarks`,
      );
    });
  }
}
