import { Command, Option, type ParseOptionsResult } from "commander";
import type { Actions } from "./ctl-command.ts";
import { corners, DEFAULT_PORT, someText, within } from "./flag-values.ts";

const VEHICLES_HELP = "the vehicles; by default the whole fleet";

/** Commander lets a plain negative number through, but takes `-10,0 5,0 5,5` for an unknown flag. No flag begins so. */
class Verb extends Command {
  override parseOptions(args: string[]): ParseOptionsResult {
    const parsed = super.parseOptions(args);
    const [first, ...rest] = parsed.unknown;
    if (!/^-\.?\d/.test(first ?? "")) return parsed;
    const { operands, unknown } = this.parseOptions(rest);
    return { operands: [...parsed.operands, first, ...operands], unknown };
  }
}

/** Declares `volery ctl`. Its actions are loaded only when one is run. */
export function addCtl(program: Command): void {
  const ctl = program
    .command("ctl")
    .description("drive a running server")
    .addOption(
      new Option("--url <url>", "the server; give a standby's too, after a comma")
        .env("VOLERY_URL")
        .default(`http://127.0.0.1:${DEFAULT_PORT}`),
    )
    .addOption(new Option("--token <t>", "its token").env("VOLERY_TOKEN"))
    .option("--id <id>", "the command's id; giving one again acts once", someText)
    .option("--patience <s>", "how long to keep trying while no server answers", within(0, 3600), 10)
    .option("--json", "print the answer as JSON")
    .configureHelp({ showGlobalOptions: true });
  ctl.createCommand = (name) => new Verb(name);
  const verb = (name: keyof Actions, description: string): Command =>
    ctl
      .command(name)
      .description(description)
      .action(async (...args) => {
        const command: Command = args[args.length - 1];
        process.exitCode = await (await import("./ctl-command.ts")).ctlCommand(
          name,
          command.processedArgs,
          command.optsWithGlobals(),
        );
      });

  verb("status", "where the flight is, and who has not stopped");
  verb("vehicles", "every vehicle");
  verb("watch", "print events until stopped");
  verb("wait", "until the fleet is ready to be authorised, a hold is done, or the mission is over")
    .addArgument(ctl.createArgument("<until>").choices(["ready", "still", "over"]))
    .option("--timeout <s>", "give up after so long", within(0, 1e6));
  verb("load", "store a scenario, a show or a design, and make it the mission").argument(
    "<mission>",
    "a file, or the id or name of a stored mission",
  );
  verb("map", "map vehicles to the show's pads again");
  verb("exclude", "fly without these vehicles")
    .argument("<vehicles...>")
    .option("--removed", "they have been taken off the field");
  verb("add-spare", "before a show, take in a vehicle that it did not list")
    .argument("<id>", "one of those that status shows as asking to join")
    .option("--replaces <id>", "the vehicle whose place it takes; by default the one that is off the field", someText);
  verb("checks", "the pre-flight checks that fail").option("--all", "those that pass too");
  verb("authorise", "allow the start").alias("authorize");
  verb("start", "count down and start").option(
    "--in <s>",
    "seconds to count down from (10 by default)",
    within(0, 86_400),
  );
  verb("revoke", "withdraw the authorisation, and stop the countdown");
  for (const [name, description] of [
    ["hold", "slow to a hover"],
    ["resume", "go on"],
    ["home", "fly home and land"],
    ["land", "land on the nearest free ground"],
  ] as const)
    verb(name, description).argument("[vehicles...]", VEHICLES_HELP);
  verb("stop-motors", "make vehicles fall; it asks first")
    .argument("[vehicles...]", VEHICLES_HELP)
    .option("--confirm <code>", "the code that the first try printed");
  verb("add-zone", "add a no-fly zone")
    .argument("<name>")
    .argument("<corners>", '"x,y x,y x,y"', corners)
    .option("--height <m>", "its top", within(0.1, 1e5));
  verb("remove-zone", "remove a no-fly zone").argument("<name>");
  verb("list", "what is stored or under way").addArgument(
    ctl.createArgument("<what>").choices(["missions", "shows", "flights", "zones", "jobs", "audit"]),
  );
  verb("store", "store a scenario, a show or a design, without loading it").argument("<file>");
  verb("remove", "remove what is stored")
    .addArgument(ctl.createArgument("<what>").choices(["mission", "show", "flight"]))
    .argument("<id>");
  verb("cancel", "cancel a job").argument("<job>");
  verb("export", "write a recorded flight's report and tracks")
    .argument("[flight]", "by default the one that is loaded")
    .requiredOption("--out <dir>", "the folder", someText);
}
