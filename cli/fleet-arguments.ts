import { setFlagsFromString } from "node:v8";
import { type Command, Option } from "commander";
import { addCtl } from "./ctl-arguments.ts";
import {
  DEFAULT_PORT,
  idList,
  NATS_CA,
  NATS_KEY,
  numberWhere,
  origins,
  share,
  someText,
  wholeWithin,
  within,
} from "./flag-values.ts";

const FLEET = ["--fleet <name>", "keeps fleets on one NATS server apart", someText, "default"] as const;

/**
 * An agent needs little speed, and a small board has little memory. These V8 flags save a third of the agent's memory.
 */
const LOW_MEMORY_FLAGS = ["--optimize-for-size", "--semi-space-growth-factor=1", "--no-turbofan"];

/** Declares the commands that run a live fleet: the server, and what connects to it. */
export function addFleetCommands(program: Command, version: string): void {
  program
    .command("serve")
    .description("run the coordinator, its API and the console")
    .argument("[scenario]", "a mission to fly as soon as its vehicles have joined")
    .option("--manual", "wait for volery ctl authorise and start instead")
    .option("--simulate", "add each mission's vehicles, simulated")
    .option("--demo", "simulate a patrol, or the scenario, again and again, and print only the console's link")
    .option("--data <dir>", "keep everything here, in the NATS server that is started", someText)
    .option("--retention <days>", "how long recordings are kept; by default as last set, or 30", within(0.01, 36_500))
    .option("--host <address>", "where the API listens", someText, "127.0.0.1")
    .option("--port <n>", "the HTTP port; 0 takes any that is free", wholeWithin(0, 65_535), DEFAULT_PORT)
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
      wholeWithin(1, 65_535),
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
    .option("--mavlink-system <n>", "its system id, if the endpoint carries several vehicles", wholeWithin(1, 255))
    .option("--wait", "wait for NATS if it is not there yet")
    .option(...FLEET)
    .action(async (flags) => {
      for (const flag of LOW_MEMORY_FLAGS) setFlagsFromString(flag);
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
}
