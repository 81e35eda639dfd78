// Reads the files in deploy/ as systemd and Compose would, so that tests can run the same command lines.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parse } from "yaml";

export const deployFile = (name) => readFileSync(new URL(`../../deploy/${name}`, import.meta.url), "utf8");

/** Both give an empty word for a variable that is not set, unless Compose is told with `:?` to insist on it. */
export const expanded = (text, variables) =>
  text.replace(/\$\{(\w+)(:\?[^}]*)?\}/g, (_, name, isRequired) => {
    if (isRequired && !variables[name]) throw new Error(`${name} is not set.`);
    return variables[name] ?? "";
  });

/** The arguments that a unit gives to `volery`. */
export function unitArguments(name, variables) {
  const [, line] = /^ExecStart=\/usr\/bin\/env volery (.*)$/m.exec(deployFile(name).replaceAll("\\\n", " "));
  return line.split(/\s+/).map((word) => expanded(word, variables));
}

/** The arguments of the `volery credentials` that a file's opening comment tells its user to run. */
export function credentialsArguments(name, variables) {
  const [line] = /(?<=^#.* volery )credentials SCENARIO.*$/m.exec(deployFile(name));
  return line.split(" ").map((word) => word.replace(/\$(\w+)|^SCENARIO$/, (all, key) => variables[key ?? all]));
}

/** A service of compose.yaml, run from `folder`. `onHost` finds a path in its container, and throws if nothing is mounted there. */
export function composeService(name, folder, variables) {
  const { command, volumes, environment = {} } = parse(deployFile("compose.yaml")).services[name];
  const mounts = volumes.map((volume) => expanded(volume, variables).split(":"));
  return {
    command: command.map((word) => expanded(word, variables)),
    environment: Object.fromEntries(
      Object.entries(environment).map(([key, value]) => [key, expanded(value, variables)]),
    ),
    onHost(path) {
      const [source, target] = mounts.find(([, inside]) => `${path}/`.startsWith(`${inside}/`)) ?? [];
      if (!source) throw new Error(`The service ${name} needs ${path}, which lies under none of its mounts.`);
      return resolve(folder, source) + path.slice(target.length);
    },
  };
}
