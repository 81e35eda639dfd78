// A process with many agents, each on a connection of its own. It answers "count" and "stop" with what it has measured.
import { setTimeout as sleep } from "node:timers/promises";
import { Agent, NatsBus, wallClock } from "../dist/index.js";

/** Times each proposal from its first sending to its answer, as the agent sees it. */
function timed(bus, tally) {
  let open = {};
  const headOf = (payload) => String.fromCharCode(...payload.subarray(0, 130));
  return {
    publish(subject, payload) {
      tally.sent++;
      const number = payload.length > 260 && /"propose".*"number":(\d+)/.exec(headOf(payload))?.[1];
      if (number && number !== open.number) {
        if (open.at) tally.waits.push(Infinity);
        open = { number, at: performance.now() };
      }
      bus.publish(subject, payload);
    },
    subscribe: (subject, receive) =>
      bus.subscribe(subject, (payload, at) => {
        if (open.at && /"(?:grant|refusal)".*?"number":(\d+)/.exec(headOf(payload))?.[1] === open.number) {
          tally.waits.push(performance.now() - open.at);
          open.at = undefined;
        }
        receive(payload, at);
      }),
  };
}

/** It is always just where it should be, which leaves the machine's time to the server. */
function idealAutopilot(agent, expected) {
  const autopilot = {
    kind: "multirotor",
    ...expected.stateAt(wallClock.now()),
    get time() {
      const now = wallClock.now();
      Object.assign(autopilot, (agent.trajectoryAt(now) ?? expected).stateAt(now));
      return now;
    },
  };
  return autopilot;
}

const [url, ...ids] = process.argv.slice(2);
const tally = { sent: 0, waits: [], disconnections: 0 };
const agents = [];
process.on("disconnect", () => process.exit());
process.on("message", async (message) => {
  if (message === "stop") {
    for (const agent of agents) agent.stop();
    await sleep(500);
  }
  process.send(tally);
});
for (const id of ids) {
  const bus = await NatsBus.connect(url, { onNews: () => tally.disconnections++ });
  const agent = new Agent({
    id,
    bus: timed(bus, tally),
    clock: wallClock,
    connect: (_, expected) => idealAutopilot(agent, expected),
  });
  agents.push(agent);
}
