import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { program } from "../../cli/program.ts";
import * as library from "../../index.ts";
import { startServe } from "../support/processes.ts";

/** The members that the manual names. The rest of these classes is internal. */
const MEMBERS = {
  Agent: ["steer", "perceive", "windDown", "isAtRest", "stop"],
  Coordinator: ["command", "flight", "checks", "steer", "addObstacle", "stop"],
  LocalFrame: ["toLocal", "toGlobal"],
  NatsBus: ["publish", "subscribe", "flush", "close"],
};

function commandLines(command, name) {
  const args = command.registeredArguments.map(
    ({ required }, i) => `${name} argument ${i + 1}${required ? " required" : ""}`,
  );
  const flags = command.options.map(
    ({ flags: written, mandatory }) => `${name} ${written.replace(/<.*>/, "VALUE")}${mandatory ? " required" : ""}`,
  );
  return [
    name,
    ...args,
    ...flags,
    ...command.commands.flatMap((inner) => commandLines(inner, `${name} ${inner.name()}`)),
  ];
}

test("the exports, commands, flags and routes are those on record", async () => {
  const { paths } = await (await startServe(["--simulate"])).get("openapi.json");
  const client = new library.Client({ url: "http://127.0.0.1", token: "" });
  const present = [
    ...Object.keys(library).map((name) => `export ${name}`),
    ...Object.entries(MEMBERS).flatMap(([name, members]) =>
      members
        .filter((member) => member in Reflect.get(library, name).prototype)
        .map((member) => `export ${name}.${member}`),
    ),
    ...[...Object.keys(client), "command", "watch", "telemetry"]
      .filter((member) => typeof client[member] === "function")
      .map((member) => `export Client.${member}`),
    ...commandLines(program, "volery"),
    ...Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `route ${method.toUpperCase()} ${path}`),
    ),
  ];
  const recorded = readFileSync(new URL("interface.txt", import.meta.url), "utf8")
    .trim()
    .split(/\r?\n/);
  expect(
    recorded.filter((line) => !present.includes(line)),
    "promised, and gone",
  ).toEqual([]);
  expect(
    present.filter((line) => !recorded.includes(line)),
    "new: add it to interface.txt, if it is to be a promise",
  ).toEqual([]);
});
