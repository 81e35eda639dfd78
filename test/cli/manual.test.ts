import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { undescribedKeys } from "../../build/key-tables.ts";
import { REFERENCE_PAGES } from "../../build/reference-pages.ts";
import { program } from "../../cli/program.ts";
import { parseScenario, runScenario } from "../../index.ts";
import { GlobalPosition } from "../../loader/geography/global-positions.ts";
import { BUILT_IN_KINDS, scenarioLoader } from "../../missions/built-in.ts";
import { FlightView } from "../../shared/api/flight-view.ts";
import { DesignFile } from "../../show/design/schema.ts";
import { blocksOf, PAGES } from "../support/manual.ts";
import { startNats, volery } from "../support/processes.ts";
import { scratchFolder } from "../support/service.ts";

// The tutorials are followed to the letter by `npm run test:install`.

const textOf = (file) => readFileSync(file, "utf8");
const editorCheck = (kind) =>
  new Ajv({ strictTuples: false, allowUnionTypes: true }).compile(JSON.parse(textOf(`dist/schemas/${kind}.json`)));

test("every command and flag that the manual gives exists", () => {
  const lines = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/(?:`|npx )volery ([a-z][^`#&\n]*)/g)].map(([, line]) => line),
  );
  const faults = lines.filter((line) => {
    const chain = [program];
    for (const word of line.trim().split(/\s+/)) {
      const inner = chain.at(-1).commands.find((command) => command.name() === word);
      if (!inner && /^[a-z]+$/.test(word) && chain.at(-1).commands.length > 0) return true;
      if (!inner) break;
      chain.push(inner);
    }
    const known = chain.flatMap(({ options }) => options.flatMap(({ long, short }) => [long, short]));
    return [...line.matchAll(/[ [](--?[a-z][\w-]*)/g)].some(([, flag]) => flag !== "--help" && !known.includes(flag));
  });
  expect(lines.length).toBeGreaterThan(60);
  expect(faults).toEqual([]);
});

test("every link leads to a file, and to a heading in it", () => {
  const anchorsIn = (page) =>
    [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(target) && (!anchor || anchorsIn(target).includes(anchor)) ? [] : `${page} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("the index links to every page", () => {
  const index = textOf("docs/README.md");
  const pages = PAGES.filter((page) => page.startsWith("docs") && page !== join("docs", "README.md"));
  expect(pages.filter((page) => !index.includes(`](${relative("docs", page)})`))).toEqual([]);
});

test.each(Object.entries(REFERENCE_PAGES))("%s is up to date", (path, generate) => {
  expect(textOf(path), "Run npm run docs, and commit the result.").toBe(generate());
});

test("every key of a scenario, a mission step and a show design has a description", () => {
  expect([scenarioLoader.schema, GlobalPosition, DesignFile].flatMap((schema) => undescribedKeys(schema))).toEqual([]);
  const bare = { properties: { list: { description: "A list.", items: { properties: { key: { type: "number" } } } } } };
  expect(undescribedKeys(bare)).toEqual([".list[].key"]);
});

test("the guides cover every stage of a flight and every kind of step", () => {
  for (const stage of FlightView.properties.stage.enum)
    expect(textOf("docs/start/concepts.md")).toContain(`| \`${stage}\` |`);
  for (const { name } of BUILT_IN_KINDS) expect(textOf("docs/guides/missions.md")).toContain(`\`${name}\``);
});

test("the README's scenario flies", async () => {
  const { text } = blocksOf("README.md").find(({ language }) => language === "yaml");
  expect((await runScenario(parseScenario(text))).ok).toBe(true);
});

test("the editors' schemas take every example, whole or in part, and refuse a misspelt key", () => {
  const [scenario, show] = ["scenario", "show"].map(editorCheck);
  const files = ["scenarios", "shows", "starters"].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => name.endsWith(".yaml"))
      .map((name) => textOf(join(folder, name))),
  );
  const snippets = PAGES.flatMap(blocksOf).flatMap(({ language, text }) => (language === "yaml" ? text : []));
  const least = {
    version: 1,
    vehicles: [{ id: "a", position: [0, 0, 0] }],
    mission: [{ goto: { goals: { a: [0, 0, 1] } } }],
  };
  for (const text of [...files, ...snippets]) {
    const data = parse(text, { merge: true });
    const [check, whole] = data.scenes
      ? [show, { version: 1, drones: 1, ...data }]
      : [scenario, { ...least, ...(Array.isArray(data) ? { mission: data } : data) }];
    expect(check(whole) || check.errors, text).toBe(true);
    expect(check({ ...whole, seperation: 2 })).toBe(false);
  }
});

test("an editor shows the description of a point, and takes the point in degrees", () => {
  const { properties } = JSON.parse(textOf("dist/schemas/scenario.json"));
  expect(properties.vehicles.else.items.properties.position).toMatchObject({
    description: expect.stringContaining("Where it starts"),
    anyOf: [{ title: "[x, y, z]" }, { $ref: "#/definitions/place" }],
  });
});

test("init never overwrites", async () => {
  const cwd = scratchFolder();
  expect((await volery(["init", "show", "a/b.yaml"], { cwd })).code).toBe(0);
  expect(await volery(["init", "scenario", "a/b.yaml"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("exists already"),
  });
  expect(parse(textOf(join(cwd, "a/b.yaml"))).drones).toBe(100);
});

test("doctor says what is missing, and fails only for what is needed", async () => {
  const env = { ...process.env, NATS_SERVER_BIN: join(scratchFolder(), "none") };
  const { code, stdout } = await volery(["doctor"], { env });
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/missing +nats-server: NATS_SERVER_BIN .* is not a program/),
  ]);
  const asked = await volery(["doctor", "--nats", (await startNats()).url, "--json"]);
  expect([asked.code, JSON.parse(asked.stdout).checks.at(-1).detail]).toEqual([
    1,
    expect.stringContaining("no JetStream"),
  ]);
});
