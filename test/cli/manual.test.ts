import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { program } from "../../cli/program.ts";
import { parseScenario, runScenario } from "../../index.ts";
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
  expect([lines.length > 60, faults]).toEqual([true, []]);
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
