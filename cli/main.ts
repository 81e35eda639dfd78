#!/usr/bin/env node
import { CommanderError } from "commander";
import { InputError } from "../shared/input-error.ts";
import { program } from "./program.ts";
import { say } from "./terminal.ts";

// Fail if the output cannot be written, so that a lost result is not taken for success. A closed pipe is no fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  say(`Cannot write to standard output: ${error.message}.`);
  process.exit(2);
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
