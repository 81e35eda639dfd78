import { type Command, Option } from "commander";
import { NATS_CA, NATS_KEY, numberWhere, rate, someText, wholeWithin, within } from "./flag-values.ts";
import { seedRange, setting, variation } from "./sweep-values.ts";

const seed = numberWhere(Number.isSafeInteger, "Give a whole number.");
const jobs = wholeWithin(1, 256);
const SETTABLE = "wind, gust, loss, latency, jitter, spacing, or any field by its path";

/** Declares the commands that plan and simulate scenarios. */
export function addScenarioCommands(program: Command): void {
  program
    .command("run")
    .description("fly a scenario with simulated vehicles")
    .argument("<scenario>", "a YAML or JSON file; or a show or a design, to be flown by itself")
    .option("--out <dir>", "write tracks.csv, report.json and report.html here", someText)
    .option("--seed <n>", "replace the scenario's seed", seed)
    .option("--set <name=value>", `replace ${SETTABLE}; may be repeated`, setting)
    .option("--rate <hz>", "rows a second for each vehicle in tracks.csv", rate, 10)
    .option("--json", "print the report as JSON")
    .option("--nats <url>", 'fly in real time over this NATS server; "auto" starts one on loopback', someText)
    .action(async (file, flags) => {
      process.exitCode = await (await import("./run-command.ts")).runCommand(file, flags);
    });

  program
    .command("sweep")
    .description("fly a scenario on many seeds, and over ranges of parameters")
    .argument("<scenario>", "a YAML or JSON file; or a show or a design")
    .requiredOption("--seeds <a..b>", "the first seed and the last", seedRange)
    .option("--vary <name=values>", `${SETTABLE}, as wind=0,2,4 or loss=0..0.3:0.1; may be repeated`, variation)
    .option("--out <dir>", "write report.html, report.json and runs.csv here", someText)
    .option("--jobs <n>", "runs at a time; by default, one for each core", jobs)
    .option("--json", "print the report as JSON")
    .option("--nats <url>", "hand the runs to the workers on this NATS server, which needs JetStream", someText)
    .option(...NATS_KEY)
    .option(...NATS_CA)
    .action(async (file, flags) => {
      process.exitCode = await (await import("./sweep-commands.ts")).sweepCommand(file, flags);
    });

  program
    .command("worker")
    .description("fly the runs that sweeps put on a NATS server")
    .requiredOption("--nats <url>", "the NATS server, which needs JetStream", someText)
    .option(...NATS_KEY)
    .option(...NATS_CA)
    .option("--jobs <n>", "runs at a time; each takes a core", jobs, 1)
    .action(async (flags) => {
      process.exitCode = await (await import("./sweep-commands.ts")).workerCommand(flags);
    });

  program
    .command("plan")
    .description("work out a scenario's routes and times")
    .argument("<scenario>", "a YAML or JSON file")
    .option(
      "--out <dir>",
      "write plan.json and plan.svg here; with an origin, routes as .plan, GeoJSON and KML too",
      someText,
    )
    .option("--json", "print the plan as JSON")
    .action(async (file, flags) => {
      process.exitCode = await (await import("./plan-command.ts")).planCommand(file, flags);
    });

  program
    .command("import")
    .description("turn a ground station's mission into a scenario")
    .argument("<file>", "a QGroundControl .plan, or a QGC WPL 110 waypoint list")
    .requiredOption("-o, --output <file>", "the scenario to write, as YAML or, if it is so named, as JSON", someText)
    .addOption(
      new Option("--kind <kind>", "what flies it, if the file does not say").choices(["multirotor", "fixed-wing"]),
    )
    .option("--home-altitude <m>", "of the ground above sea level, in place of the file's", within(-500, 9000))
    .option("--json", "print what was not carried over as JSON")
    .action(async (file, flags) => {
      process.exitCode = (await import("./import-command.ts")).importCommand(file, flags);
    });
}
