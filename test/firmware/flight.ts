// One flight: simulated copters, NATS, a server and an agent for each, all as processes of their own.
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "nats";
import { Client } from "../../index.ts";
import { natsBinary } from "../support/processes.ts";
import { writeScenario } from "../support/service.ts";
import { ORIGIN } from "../support/sites.ts";
import { readTracks } from "../support/tracks.ts";
import { Commitments } from "./commitments.ts";
import { describeFigures, judge } from "./judge.ts";
import { keepLogs } from "./logs.ts";
import { now, Processes, pause, until, within } from "./processes.ts";
import { Copter } from "./sitl.ts";

const TOKEN = "secret";

class Flight {
  folder = mkdtempSync(join(tmpdir(), "volery-firmware-"));
  processes = new Processes();
  /** By id: the latest agent of each vehicle. */
  agents = {};
  /** Every message on NATS. */
  wire = [];
  /** What the server said, five times a second, and who was truly in the air all the while that it was asked. */
  claims = [];
  /** What the test did, and when. */
  actions = [];
  /** Figures of the test's own, to print with the judge's. */
  remarks = [];
  #isOver = false;

  constructor(name, { scenario, groundHeights = {} }) {
    this.name = name;
    this.scenario = { origin: ORIGIN, ...scenario };
    const byId = (make) => Object.fromEntries(scenario.vehicles.map((vehicle, i) => [vehicle.id, make(vehicle, i)]));
    this.copters = byId(({ id, position: [x, y] }, i) => new Copter(id, i + 1, [x, y, groundHeights[id] ?? 0]));
    this.commitments = byId(() => new Commitments());
  }

  get fleet() {
    return Object.values(this.copters);
  }

  /** Resolves once the mission has been started. */
  async launch(simulation) {
    const { processes, folder } = this;
    const boots = this.fleet.map((copter) => copter.boot(processes, join(folder, copter.id), simulation));
    // All must have settled before a failure is thrown, or one could start its process after the clean-up.
    await Promise.allSettled(boots);
    await Promise.all(boots);
    await this.#startNats();
    await this.#startServer();
    for (const { id } of this.fleet) this.startAgent(id);
    const ready = await this.ctl("wait", "ready", "--timeout", "45");
    if (ready.exit.code !== 0) throw new Error(`The fleet did not become ready:\n${ready.log}`);
    // The times of reports and decisions count from this.
    this.startsAt = (await this.client.json("GET", "scene")).startsAt;
    await this.command({ type: "authorise" });
    await until("the start", 10, async () => (await this.client.command({ type: "start", in: 0 })).ok, 0.3);
    this.note("start");
    this.watching = this.#watch();
  }

  startAgent(id) {
    const args = ["agent", "--id", id, "--nats", this.natsUrl, "--mavlink", this.copters[id].endpoint];
    this.agents[id] = this.processes.volery(`agent-${id}`, args);
    this.note(`start the agent of ${id}`);
  }

  signalAgent(id, signal) {
    this.agents[id].child.kill(signal);
    this.note(`${signal} to the agent of ${id}`);
  }

  async command(command) {
    const { ok, error } = await this.client.command(command);
    this.note(JSON.stringify(command));
    if (!ok) throw new Error(`${command.type} was refused: ${error}`);
  }

  async ctl(...args) {
    const running = this.processes.volery("ctl", ["ctl", "--url", this.url, "--token", TOKEN, ...args]);
    await running.closed;
    return running;
  }

  /** What the server last said. */
  get claim() {
    return this.claims.at(-1) ?? { steps: [], statuses: {} };
  }

  untilDown(seconds, copters = this.fleet) {
    const names = copters.map(({ id }) => id).join(", ");
    return until(`${names} to be down and disarmed`, seconds, () => copters.every(({ isDown }) => isDown));
  }

  async untilOver(seconds) {
    await until("the end of the mission", seconds, () => this.claim.stage === "over");
    await this.untilDown(30);
  }

  /** Stops watching, and exports the flight as an operator would. */
  async debrief() {
    await within(this.fleet.every(({ isDown }) => isDown) ? 5 : 0, () => this.claim.stage === "over");
    this.#isOver = true;
    await this.watching;
    this.tracks = Object.fromEntries(this.fleet.map((copter) => [copter.id, copter.track()]));
    this.decisions = (await this.client.mission()).decisions;
    const out = join(this.folder, "export");
    const { exit, log } = await this.ctl("export", "--out", out);
    if (!existsSync(join(out, "report.json"))) throw new Error(`The flight could not be exported:\n${log}`);
    this.exportCode = exit.code;
    this.report = JSON.parse(readFileSync(join(out, "report.json"), "utf8"));
    this.reportedTracks = readTracks(out);
  }

  async end() {
    this.#isOver = true;
    await this.connection?.close();
    await this.processes.endAll();
    for (const copter of this.fleet) copter.close();
    try {
      keepLogs(this);
    } finally {
      rmSync(this.folder, { recursive: true, force: true });
    }
  }

  async #startNats() {
    const args = ["--addr", "127.0.0.1", "--port", "-1", "--jetstream", "--store_dir", join(this.folder, "store")];
    const nats = this.processes.start("nats", natsBinary(), args);
    this.natsUrl = `nats://${await until("NATS", 20, () => /client connections on (\S+)\s/.exec(nats.log)?.[1])}`;
    this.connection = await connect({ servers: this.natsUrl });
    this.connection.subscribe("volery.v1.default.*.*", {
      callback: (_error, packet) => {
        const [direction, id] = packet.subject.split(".").slice(-2);
        if (!["up", "down"].includes(direction)) return;
        const [time, message] = [now(), packet.json()];
        this.wire.push({ time, direction, id, message });
        this.commitments[id].hear(message, time);
      },
    });
    this.connection.subscribe("volery.v1.default.all", {
      callback: (_error, packet) => {
        for (const commitments of Object.values(this.commitments)) commitments.hear(packet.json(), now());
      },
    });
    await this.connection.flush();
  }

  async #startServer() {
    const file = writeScenario(this.folder, this.scenario);
    const args = ["serve", file, "--manual", "--nats", this.natsUrl, "--port", "0", "--token", TOKEN];
    const server = this.processes.volery("server", args);
    this.url = await until("the server", 40, () => {
      if (server.exit) throw new Error(`The server has stopped:\n${server.log}`);
      return /Console: (http:[^#]+)\//.exec(server.log)?.[1];
    });
    this.client = new Client({ url: this.url, token: TOKEN, patience: 5 });
  }

  async #watch() {
    const { client } = this;
    const aloft = () => this.fleet.filter(({ state }) => state.height > 0.3).map(({ id }) => id);
    for (; !this.#isOver; await pause(0.2)) {
      const before = aloft();
      const answers = await Promise.all([client.flight(), client.mission(), client.vehicles()]).catch(() => undefined);
      if (!answers) continue;
      const [{ stage }, { phase, steps, vehicles }, views] = answers;
      const statuses = Object.fromEntries(vehicles.map(({ id, status }, i) => [id, [status, views[i].status]]));
      this.claims.push({
        time: now(),
        stage,
        phase,
        steps,
        statuses,
        aloft: aloft().filter((id) => before.includes(id)),
      });
    }
  }

  note(text) {
    this.actions.push({ time: now(), text });
  }
}

/**
 * Starts the mission, hands the flight to `script`, and prints and returns its figures. Each flight has simulators of
 * its own, so that it starts on default parameters and a full battery. If the script fails, the figures are still printed.
 */
export async function fly(name, options, script) {
  const flight = new Flight(name, options);
  try {
    await flight.launch(options.simulation);
    const failures = [];
    await script(flight).catch((error) => failures.push(error));
    await flight.debrief().catch((error) => failures.push(error));
    flight.figures = judge(flight);
    flight.summary = `${name}: ${[...describeFigures(flight), ...flight.remarks].join("; ")}`;
    process.stdout.write(`${flight.summary}\n`);
    if (failures.length > 0) throw failures[0];
    return flight;
  } finally {
    await flight.end();
  }
}
