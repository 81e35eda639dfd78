import { existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline/promises";
import { writeTogether } from "../io/output/output-file.ts";
import { Client, ClientError } from "../shared/api/client.ts";
import type { CommandBody, Outcome } from "../shared/api/commands.ts";
import { NOT_STORED } from "../shared/api/not-stored.ts";
import type { AuditEntry } from "../shared/api/records.ts";
import type { Vec2 } from "../shared/geometry/vector.ts";
import { InputError } from "../shared/input-error.ts";
import type { ShowFile } from "../show/load-show.ts";
import { allPass, checkLines, columns, statusLines, storeLines, timeOf } from "./ctl-text.ts";
import { type Milestone, waitFor } from "./ctl-wait.ts";
import { exitOnSignal, say, stopSignal } from "./terminal.ts";

interface Flags {
  url: string;
  token?: string;
  id?: string;
  patience: number;
  json?: boolean;
  removed?: boolean;
  replaces?: string;
  all?: boolean;
  in?: number;
  timeout?: number;
  confirm?: string;
  height?: number;
  out: string;
}

/** `data` is printed with `--json`, and `lines` otherwise. If `ok` is false, the exit code is 1. */
interface Answer {
  data: unknown;
  lines: string[];
  ok?: boolean;
}

const vehiclesField = (vehicles: string[]): { vehicles?: string[] } => (vehicles.length > 0 ? { vehicles } : {});

const vehiclesIn = (command: CommandBody): string[] =>
  command.type === "add-spare" ? [command.vehicle] : ("vehicles" in command && command.vehicles) || [];

const accepted = ({ warning }: Outcome): string =>
  warning ? `Accepted${warning === NOT_STORED ? "" : ", but NOT DONE by all"}. ${warning}` : "Accepted.";

function actionsFor(client: Client, flags: Flags) {
  const send = async (command: CommandBody): Promise<Answer> => {
    const outcome = await client.command({ ...command, id: flags.id });
    const done = outcome.repeated
      ? `Accepted before; nothing more was done. ${outcome.warning ?? ""}`.trimEnd()
      : accepted(outcome);
    return { data: outcome, ok: outcome.ok, lines: [outcome.ok ? done : `Refused: ${outcome.error}`] };
  };
  const sendToVehicles = (type: "hold" | "resume" | "home" | "land") => (vehicles: string[]) =>
    send({ type, ...vehiclesField(vehicles) });
  const storeMission = async (file: string): Promise<string> => {
    // Only this command needs the loader, which is slow to load.
    const { scenarioLoader } = await import("../missions/built-in.ts");
    const { bundlingReader } = await import("../loader/scenario-files.ts");
    const { convertShows } = await import("../loader/scenario-bundle.ts");
    const { bundle } = bundlingReader(scenarioLoader, file)();
    const store = async ({ name, bytes }: ShowFile): Promise<string> => (await client.addShow(name, bytes)).id;
    return (await client.addMission(await convertShows(bundle, store))).id;
  };
  const wholeAudit = async (): Promise<AuditEntry[]> => {
    const entries = await client.audit();
    for (let page = entries; page.length > 0; entries.push(...page))
      page = await client.audit(page[page.length - 1].sequence + 1);
    return entries;
  };
  const listing = <Row>(data: Row[], headings: string[], cells: (row: Row) => unknown[]): Answer => ({
    data,
    lines: columns(headings, data.map(cells)),
  });

  return {
    async status(): Promise<Answer> {
      // An earlier release has no such route.
      const asked = client.store().catch(() => undefined);
      const [flight, mission, vehicles] = await Promise.all([
        client.flight(),
        client.mission(),
        client.vehicles(),
      ]).catch(async (error) => {
        for (const line of storeLines(await asked)) say(line);
        throw error;
      });
      const store = await asked;
      return { data: { ...flight, store }, lines: [...statusLines(flight, mission, vehicles), ...storeLines(store)] };
    },
    vehicles: async () =>
      listing(await client.vehicles(), ["id", "status", "east", "north", "up"], ({ id, status, position }) => [
        id,
        status,
        ...position.map((value) => value.toFixed(1)),
      ]),
    async watch(): Promise<undefined> {
      await client.vehicles();
      let stage: string | undefined;
      const stop = client.watch({
        onEvent: (event) =>
          console.log(flags.json ? JSON.stringify(event) : `${event.time.toFixed(1).padStart(7)} s  ${event.text}`),
        onConnection: (problem) => say(problem ? `No connection: ${problem}.` : "Connected."),
        onState({ flight }) {
          if (flight?.stage !== stage) say(`Stage: ${flight?.stage ?? "nothing is loaded"}.`);
          stage = flight?.stage;
        },
      });
      await stopSignal();
      stop();
    },
    async wait(milestone: Milestone): Promise<Answer> {
      const { ok, lines } = await waitFor(milestone, flags.timeout ?? Infinity, client);
      return { data: { ok, detail: lines.join(" ") }, ok, lines };
    },
    load: async (mission: string) =>
      send({
        type: "load",
        mission: existsSync(mission) || /[./\\]/.test(mission) ? await storeMission(mission) : mission,
      }),
    map: () => send({ type: "map" }),
    exclude: (vehicles: string[]) => send({ type: "exclude", vehicles, removed: flags.removed }),
    "add-spare": (vehicle: string) => send({ type: "add-spare", vehicle, replaces: flags.replaces }),
    async checks(): Promise<Answer> {
      const data = await client.checks();
      return {
        data,
        lines: checkLines(data, flags.all),
        ok: allPass(data),
      };
    },
    authorise: () => send({ type: "authorise" }),
    start: () => send({ type: "start", in: flags.in }),
    revoke: () => send({ type: "revoke" }),
    hold: sendToVehicles("hold"),
    resume: sendToVehicles("resume"),
    home: sendToVehicles("home"),
    land: sendToVehicles("land"),
    async "stop-motors"(vehicles: string[]): Promise<Answer> {
      const command = { type: "stop-motors", ...vehiclesField(vehicles) } as const;
      const outcome = await client.command({ ...command, id: flags.id, confirmation: flags.confirm });
      const { ok, error, confirmation } = outcome;
      if (!confirmation) return { data: outcome, ok, lines: [ok ? accepted(outcome) : `Refused: ${error}`] };
      if (flags.json || !process.stdin.isTTY)
        return { data: outcome, ok, lines: [`Not done. ${error}`, `  --confirm ${confirmation}`] };
      const terminal = createInterface({ input: process.stdin, output: process.stderr });
      const typed = await terminal
        .question(`${error?.split(" To do so")[0]} Type STOP to do so: `)
        .finally(() => terminal.close());
      return typed.trim() === "STOP" ? send({ ...command, confirmation }) : { data: outcome, ok, lines: ["Not done."] };
    },
    "add-zone": (name: string, polygon: Vec2[]) => send({ type: "add-zone", name, polygon, height: flags.height }),
    "remove-zone": (name: string) => send({ type: "remove-zone", name }),
    async list(what: string): Promise<Answer> {
      if (what === "missions")
        return listing(
          await client.missions(),
          ["id", "name", "vehicles", "steps"],
          ({ id, name, vehicles, steps }) => [id, name, vehicles, steps.join(" ")],
        );
      if (what === "shows")
        return listing(
          await client.shows(),
          ["id", "name", "drones", "seconds", "check"],
          ({ id, name, drones, duration, ok }) => [id, name, drones, duration.toFixed(0), ok ? "passed" : "FAILED"],
        );
      if (what === "flights")
        return listing(await client.flights(), ["id", "name", "loaded"], ({ id, name, loadedAt }) => [
          id,
          name,
          timeOf(loadedAt),
        ]);
      if (what === "zones")
        return listing((await client.flight()).directives.zones, ["name", "corners"], ({ name, polygon }) => [
          name,
          polygon.join(" "),
        ]);
      if (what === "jobs")
        return listing(await client.jobs(), ["id", "title", "state", ""], ({ id, title, state, progress, error }) => [
          id,
          title,
          state,
          progress ?? error ?? "",
        ]);
      return listing(await wholeAudit(), ["time", "by", "command", ""], ({ time, by, command, ok, text }) => [
        timeOf(time),
        by,
        command ? [command.type, ...vehiclesIn(command)].join(" ") : "",
        ok ? (text ?? "accepted") : `refused: ${text}`,
      ]);
    },
    async store(file: string): Promise<Answer> {
      const id = await storeMission(file);
      return { data: { id }, lines: [`Stored as the mission ${id}.`] };
    },
    remove: async (what: "mission" | "show" | "flight", id: string): Promise<Answer> => ({
      data: await client.remove(`${what}s`, id),
      lines: ["Removed."],
    }),
    cancel: async (job: string): Promise<Answer> => ({ data: await client.cancel(job), lines: ["Cancelled."] }),
    async export(flight?: string): Promise<Answer> {
      const files = await client.exportFlight(flight ?? (await client.flight()).id);
      const names = ["tracks.csv", "report.json", "report.html"] as const;
      exitOnSignal();
      writeTogether(flags.out, Object.fromEntries(names.map((name) => [name, files[name]])));
      const report = JSON.parse(files["report.json"]);
      const { summarise } = await import("../report/results/summary.ts");
      return {
        data: report,
        ok: report.ok,
        lines: [...summarise(report), `Report: ${join(flags.out, "report.html")}`],
      };
    },
  };
}

export type Actions = ReturnType<typeof actionsFor>;

export async function ctlCommand(name: keyof Actions, args: unknown[], flags: Flags): Promise<number> {
  const { token, patience } = flags;
  const url = flags.url.split(",").map((one) => (one.includes("://") ? one : `http://${one}`));
  if (!token) throw new InputError("Give the server's token, with --token or in VOLERY_TOKEN.");
  if (!url.every((one) => URL.canParse(one)))
    throw new InputError("--url is not an address. Write it like http://127.0.0.1:8420.");
  const action = actionsFor(new Client({ url, token, patience }), flags)[name] as (
    ...given: unknown[]
  ) => Promise<Answer | undefined>;
  const answer = await action(...args).catch((error) => {
    if (!(error instanceof ClientError)) throw error;
    if ([400, 401, 403, 404, 413, 422].includes(error.status))
      throw new InputError(error.status === 401 ? "The server does not know this token." : error.message);
    return { data: { ok: false, error: error.message }, lines: [error.message], ok: false };
  });
  if (answer) console.log(flags.json ? JSON.stringify(answer.data) : answer.lines.join("\n"));
  return answer?.ok === false ? 1 : 0;
}
