import { createRequire } from "node:module";
import { setFlagsFromString } from "node:v8";
import { Argument, Command, Option } from "commander";
import { addCtl } from "./ctl-arguments.ts";
import { corners, DEFAULT_PORT, idList, numberWhere, origins, share, someText, within } from "./flag-values.ts";
import { seedRange, setting, variation } from "./sweep-values.ts";

const { version } = createRequire(import.meta.url)("#package.json");

const seed = numberWhere(Number.isSafeInteger, "Give a whole number.");
const rate = numberWhere((hertz) => hertz > 0 && hertz <= 1000, "Give a number above 0 and at most 1000.");
const port = numberWhere(
  (value) => Number.isInteger(value) && value >= 0 && value < 65_536,
  "Give a whole number from 0 to 65535.",
);
const jobs = numberWhere(
  (count) => Number.isInteger(count) && count > 0 && count <= 256,
  "Give a whole number from 1 to 256.",
);
const SETTABLE = "wind, gust, loss, latency, jitter, spacing, or any field by its path";
const FLEET = ["--fleet <name>", "keeps fleets on one NATS server apart", someText, "default"] as const;

const NATS_KEY = ["--nats-key <file>", "the key to connect to NATS with", someText] as const;
const NATS_CA = ["--nats-ca <file>", "speak TLS to NATS, and trust this certificate", someText] as const;

/** An agent needs little speed, and a small board has little memory. Together, these save a third of it. */
const LIGHT_ENGINE = ["--optimize-for-size", "--semi-space-growth-factor=1", "--no-turbofan"];

// Each command is loaded only when it is run, so that an agent never loads the server.
export const program = new Command("volery")
  .description("Plans, proves and flies fleets of drones.")
  .version(version)
  .exitOverride();

program
  .command("init")
  .description("write a commented scenario or show design to start from")
  .addArgument(new Argument("[kind]", "what to write").choices(["scenario", "show"]).default("scenario"))
  .argument("[file]", "scenario.yaml or show.yaml by default")
  .action(async (kind, file) => {
    process.exitCode = (await import("./init-command.ts")).initCommand(kind, file);
  });

program
  .command("doctor")
  .description("say what this machine lacks")
  .option("--nats <url>", "try this NATS server too", someText)
  .option(...NATS_KEY)
  .option(...NATS_CA)
  .option("--json", "print the findings as JSON")
  .action(async (flags) => {
    process.exitCode = await (await import("./doctor-command.ts")).doctorCommand(flags);
  });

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

program
  .command("serve")
  .description("run the coordinator, its API and the console")
  .argument("[scenario]", "a mission to fly as soon as its vehicles have joined")
  .option("--manual", "wait for volery ctl authorise and start instead")
  .option("--simulate", "add each mission's vehicles, simulated")
  .option("--demo", "simulate a patrol, or the scenario, again and again, and print only the console's link")
  .option("--data <dir>", "keep everything here, in the NATS server that is started", someText)
  .option("--retention <days>", "how long recordings are kept", within(0.01, 36_500), 30)
  .option("--host <address>", "where the API listens", someText, "127.0.0.1")
  .option("--port <n>", "the HTTP port; 0 takes any that is free", port, DEFAULT_PORT)
  .addOption(
    new Option("--token <t>", "the operator's token; by default one is made and printed")
      .env("VOLERY_TOKEN")
      .argParser(someText),
  )
  .addOption(
    new Option("--viewer-token <t>", "a token that can only look").env("VOLERY_VIEWER_TOKEN").argParser(someText),
  )
  .option("--origin <url>", "let pages from here use the API; may be repeated", origins)
  .option("--tls-cert <file>", "serve HTTPS with this certificate", someText)
  .option("--tls-key <file>", "and its key", someText)
  .option("--rate-limit <n>", "requests a second, for each role and for commands", within(1, 1e6), 200)
  .option("--credentials <dir>", "admit to NATS only the keys that volery credentials wrote here", someText)
  .option("--nats <url>", "use this NATS server or cluster, rather than starting one", someText)
  .option(
    "--nats-port <n>",
    "the port of the one that is started; by default the last one used",
    numberWhere(
      (value) => Number.isInteger(value) && value > 0 && value < 65_536,
      "Give a whole number from 1 to 65535.",
    ),
  )
  .option(...NATS_KEY)
  .option(...NATS_CA)
  .option(
    "--replicas <n>",
    "copies of the store; 3 on a cluster, and otherwise 1",
    numberWhere((count) => [1, 3, 5].includes(count), "Give 1, 3 or 5."),
  )
  .option("--lease <s>", "how long the active server must be silent before a standby takes over", within(0.2, 600), 3)
  .addOption(new Option("--log <format>", "how the log is written").choices(["text", "json"]).default("text"))
  .option(...FLEET)
  .action(async (file, flags) => {
    process.exitCode = await (await import("./serve-command.ts")).serveCommand(file, flags, version);
  });

addCtl(program);

program
  .command("credentials")
  .description("make a NATS key for the server and for each vehicle, and the configuration that admits them")
  .argument("<scenario>", "whose vehicles to make keys for")
  .requiredOption("--out <dir>", "the folder; keys that are already in it are kept", someText)
  .option("--listen <host:port>", "where NATS is to listen", someText, "127.0.0.1:4222")
  .option("--tls-cert <file>", "make NATS speak TLS, with this certificate", someText)
  .option("--tls-key <file>", "and its key", someText)
  .option(...FLEET)
  .action(async (file, flags) => {
    process.exitCode = (await import("./credentials-command.ts")).credentialsCommand(file, flags);
  });

program
  .command("agent")
  .description("run one vehicle's agent, on a simulated autopilot or a real one")
  .requiredOption("--id <id>", "the vehicle's id in the coordinator's scenario", someText)
  .requiredOption("--nats <url>", "the NATS server, or a cluster's nodes with commas between them", someText)
  .option(...NATS_KEY)
  .option(...NATS_CA)
  .option(
    "--mavlink <endpoint>",
    "fly a PX4 or ArduCopter at udp:HOST:PORT, tcp:HOST:PORT or serial:PATH:BAUD",
    someText,
  )
  .option(
    "--mavlink-system <n>",
    "its system id, if the endpoint carries several vehicles",
    numberWhere((id) => Number.isInteger(id) && id > 0 && id < 256, "Give a whole number from 1 to 255."),
  )
  .option("--wait", "wait for NATS if it is not there yet")
  .option(...FLEET)
  .action(async (flags) => {
    for (const flag of LIGHT_ENGINE) setFlagsFromString(flag);
    process.exitCode = await (await import("./agent-command.ts")).agentCommand(flags);
  });

program
  .command("host")
  .description("run many simulated vehicles in one process, for a coordinator that is elsewhere")
  .argument("[scenario]", "whose vehicles, wind, obstacles and link to simulate")
  .requiredOption("--nats <url>", "the NATS server, or a cluster's nodes with commas between them", someText)
  .option("--ids <list>", "the vehicles, as a,b,c or v1..v500; by default all of the scenario's", idList)
  .option("--share <k/n>", "host only every nth of them, from the kth", share)
  .option(...NATS_KEY)
  .option(...NATS_CA)
  .option(...FLEET)
  .action(async (file, flags) => {
    process.exitCode = await (await import("./host-command.ts")).hostCommand(file, flags);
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
    process.exitCode = await (await import("./show-commands.ts")).convertCommand(input, output, flags);
  });
