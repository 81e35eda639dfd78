import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";
import { wallClock } from "../../index.ts";
import { TestAutopilot } from "./test-autopilot.ts";

/** A test ArduCopter that waits on a TCP port of this machine, and the `--mavlink` that reaches it. */
export async function loopbackAutopilot(position) {
  const autopilot = new TestAutopilot({ dialect: "ardupilot", system: 1, position, clock: wallClock });
  const listener = createServer((socket) => {
    socket.on("data", autopilot.receive).on("error", () => undefined);
    autopilot.send = (bytes) => socket.write(bytes);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => {
    autopilot.stop();
    listener.close();
  });
  await once(listener, "listening");
  return { autopilot, endpoint: `tcp:127.0.0.1:${listener.address().port}` };
}
