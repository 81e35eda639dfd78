import { createRequire } from "node:module";
import { Argument, Command } from "commander";
import { NATS_CA, NATS_KEY, someText } from "./flag-values.ts";
import { addFleetCommands } from "./fleet-arguments.ts";
import { addScenarioCommands } from "./scenario-arguments.ts";
import { addShowCommands } from "./show-arguments.ts";

const { version } = createRequire(import.meta.url)("#package.json");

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

addScenarioCommands(program);
addFleetCommands(program, version);
addShowCommands(program);
