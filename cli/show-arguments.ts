import type { Command } from "commander";
import { corners, geoPoint, numberWhere, rate, someText, within } from "./flag-values.ts";

const limit = numberWhere((value) => value >= 0 && value < Infinity, "Give a number of 0 or more.");
const height = numberWhere(Number.isFinite, "Give a number.");
const SHOW = "a .skyc, a .vviz, or .skyb or CSV files alone, in a zip or in a folder";

export function addShowCommands(program: Command): void {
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
    .option("--downwash <factor>", "keep this many times the distance above and below", within(1, 10))
    .option("--speed <m/s>", "level speed", limit)
    .option("--climb <m/s>", "speed up", limit)
    .option("--descent <m/s>", "speed down", limit)
    .option("--acceleration <m/s2>", "level acceleration", limit)
    .option("--vertical-acceleration <m/s2>", "acceleration up or down", limit)
    .option("--jerk <m/s3>", "level and vertical jerk, each", limit)
    .option("--yaw-rate <deg/s>", "rate of turn", limit)
    .option("--landing-speed <m/s>", "speed down in the last metre", limit)
    .option("--ceiling <m>", "height", limit)
    .option("--floor <m>", "least height, between take-off and landing", height)
    .option("--ground <m>", "height of the ground (0, or the lowest pad, by default)", height)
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
    .argument("<out>", "a .skyc, a .vviz, a .kmz, a .zip, or a folder that is new or empty", someText)
    .option("--to <format>", "skyc, skyb, skybrush-csv, crazyswarm, clever-show, vviz or kmz")
    .option("--rate <hz>", "samples a second in skybrush-csv and vviz (4 by default), and in kmz (1)", rate)
    .option("--origin <lat,lon>", "for kmz: where the show's (0, 0) is", geoPoint)
    .option("--bearing <degrees>", "for kmz: the compass bearing of its y axis (0 by default)", within(-360, 360))
    .action(async (input, output, flags) => {
      process.exitCode = await (await import("./show-commands.ts")).convertCommand(input, output, flags);
    });
}
