// Finds the simulator that the user names.
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

const DEFAULTS = "Tools/autotest/default_params/copter.parm";

function isProgram(path) {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function defaultsAbove(path) {
  const folder = dirname(path);
  if (existsSync(join(folder, DEFAULTS))) return join(folder, DEFAULTS);
  return folder === path ? undefined : defaultsAbove(folder);
}

export function findFirmware() {
  const { ARDUCOPTER_BIN, ARDUCOPTER_DEFAULTS } = process.env;
  if (!ARDUCOPTER_BIN)
    throw new Error(
      "These tests fly ArduCopter's simulator (SITL), which Volery does not ship. Set ARDUCOPTER_BIN to its binary, build/sitl/bin/arducopter in an ArduPilot tree.",
    );
  const binary = resolve(ARDUCOPTER_BIN);
  if (!isProgram(binary)) throw new Error(`ARDUCOPTER_BIN is ${binary}, which is not a program that can be run.`);
  const defaults = ARDUCOPTER_DEFAULTS ? resolve(ARDUCOPTER_DEFAULTS) : defaultsAbove(binary);
  if (!defaults) throw new Error(`No folder above ${binary} has ${DEFAULTS}. Set ARDUCOPTER_DEFAULTS to that file.`);
  if (!existsSync(defaults)) throw new Error(`ARDUCOPTER_DEFAULTS is ${defaults}, which does not exist.`);
  return { binary, defaults };
}

/** Vitest calls this before any test, so that a run without the firmware fails at once. */
export function setup() {
  findFirmware();
}
