#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, CommanderError, InvalidArgumentError } from "commander";
import { InputError } from "../shared/input-error.ts";
import { say } from "./terminal.ts";

const { version } = createRequire(import.meta.url)("../../package.json");

function numberWhere(isValid: (value: number) => boolean, advice: string): (text: string) => number {
  return (text) => {
    if (text.trim() === "" || !isValid(Number(text))) throw new InvalidArgumentError(advice);
    return Number(text);
  };
}

function someText(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It cannot be empty.");
  return text;
}

function corners(text: string): number[][] {
  const points = text
    .trim()
    .split(/\s+/)
    .map((corner) => corner.split(",").map((value) => (value ? Number(value) : Number.NaN)));
  if (points.length < 3 || points.some((point) => point.length !== 2 || !point.every(Number.isFinite)))
    throw new InvalidArgumentError('Give three corners or more, like "0,0 50,0 50,80".');
  return points;
}

const seed = numberWhere(Number.isSafeInteger, "Give a whole number.");
const rate = numberWhere((hertz) => hertz > 0 && hertz <= 1000, "Give a number above 0 and at most 1000.");
const port = numberWhere(
  (value) => Number.isInteger(value) && value >= 0 && value < 65_536,
  "Give a whole number from 0 to 65535.",
);
const FLEET = ["--fleet <name>", "keeps fleets on one NATS server apart", someText, "default"] as const;

// Each command is loaded only when it is run, so that an agent never loads the server.
const program = new Command("volery")
  .description("Plans, proves and flies fleets of drones.")
  .version(version)
  .exitOverride();

program
  .command("run")
  .description("fly a scenario with simulated vehicles")
  .argument("<scenario>", "a YAML or JSON file; or a show or a design, to be flown by itself")
  .option("--out <dir>", "write tracks.csv, report.json and report.html here", someText)
  .option("--seed <n>", "replace the scenario's seed", seed)
  .option("--rate <hz>", "rows a second for each vehicle in tracks.csv", rate, 10)
  .option("--json", "print the report as JSON")
  .option("--nats <url>", 'fly in real time over this NATS server; "auto" starts one on loopback', someText)
  .action(async (file, flags) => {
    process.exitCode = await (await import("./run-command.ts")).runCommand(file, flags);
  });

program
  .command("plan")
  .description("work out a scenario's routes and times")
  .argument("<scenario>", "a YAML or JSON file")
  .option("--out <dir>", "write plan.json and plan.svg here", someText)
  .option("--json", "print the plan as JSON")
  .action(async (file, flags) => {
    process.exitCode = await (await import("./plan-command.ts")).planCommand(file, flags);
  });

program
  .command("serve")
  .description("run the coordinator, its API and the console, on loopback")
  .argument("[scenario]", "the world, fleet and mission to coordinate")
  .option("--simulate", "add the scenario's vehicles, simulated")
  .option("--port <n>", "the HTTP port; 0 takes any that is free", port, 8420)
  .option("--token <t>", "the API's bearer token; by default one is made and printed", someText)
  .option("--nats <url>", "use this NATS server, rather than starting one", someText)
  .option("--data <dir>", "keep the log of the NATS server that is started here", someText)
  .option(...FLEET)
  .action(async (file, flags) => {
    process.exitCode = await (await import("./serve-command.ts")).serveCommand(file, flags);
  });

program
  .command("agent")
  .description("run one vehicle's agent, on a simulated autopilot")
  .requiredOption("--id <id>", "the vehicle's id in the coordinator's scenario", someText)
  .requiredOption("--nats <url>", "the NATS server", someText)
  .option(...FLEET)
  .action(async (flags) => {
    process.exitCode = await (await import("./agent-command.ts")).agentCommand(flags);
  });

const limit = numberWhere((value) => value >= 0 && value < Infinity, "Give a number of 0 or more.");
const SHOW = "a .skyc, or CSV files alone, in a zip or in a folder";
const show = program.command("show").description("build, check and convert light shows");

show
  .command("build")
  .description("plan a design, prove it and write it")
  .argument("<design>", "a YAML or JSON file")
  .requiredOption("-o, --output <file>", "the .skyc to write", someText)
  .option("--json", "print the report as JSON")
  .action(async (design, flags) => {
    process.exitCode = (await import("./show-commands.ts")).buildCommand(design, flags);
  });

show
  .command("check")
  .description("prove a show against its limits; each flag replaces the file's own")
  .argument("<show>", SHOW)
  .option("--min-distance <m>", "between drones in the air (1.5 if the file has none)", limit)
  .option("--ground-distance <m>", "between drones on their pads (0.5 by default)", limit)
  .option(
    "--downwash <factor>",
    "keep this many times the distance above and below",
    numberWhere((factor) => factor >= 1 && factor <= 10, "Give a number from 1 to 10."),
  )
  .option("--speed <m/s>", "level speed", limit)
  .option("--climb <m/s>", "speed up", limit)
  .option("--descent <m/s>", "speed down", limit)
  .option("--acceleration <m/s2>", "level acceleration", limit)
  .option("--vertical-acceleration <m/s2>", "acceleration up or down", limit)
  .option("--ceiling <m>", "height", limit)
  .option("--fence <corners>", 'a polygon to stay inside, as "x,y x,y x,y"', corners)
  .option("--vehicle <type>", "check rotor thrust: jamieson, crazyflie, show-drone, or a YAML file", someText)
  .option("--out <dir>", "write report.html and report.json here", someText)
  .option("--json", "print the report as JSON")
  .action(async (path, flags) => {
    process.exitCode = (await import("./show-commands.ts")).checkCommand(path, flags);
  });

show
  .command("convert")
  .description("write a show in another format")
  .argument("<in>", SHOW)
  .argument("<out>", "a .skyc, a .zip, or a folder that is new or empty", someText)
  .option("--to <format>", "skyc, skybrush-csv, crazyswarm or clever-show")
  .option("--rate <hz>", "rows a second in skybrush-csv (4 by default)", rate)
  .action(async (input, output, flags) => {
    process.exitCode = (await import("./show-commands.ts")).convertCommand(input, output, flags);
  });

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof InputError || error instanceof CommanderError)) throw error;
  const isHelp = error instanceof CommanderError && error.exitCode === 0;
  if (error instanceof InputError) say(error.message);
  if (!isHelp && process.argv.includes("--json")) console.log(JSON.stringify({ ok: false, error: error.message }));
  process.exitCode = isHelp ? 0 : 2;
}
