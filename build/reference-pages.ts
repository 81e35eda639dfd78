// The pages of docs/reference/ that are generated. `npm run docs` writes them, and a test fails if they are out of date.
import { GlobalPosition } from "../loader/geography/global-positions.ts";
import { BUILT_IN_KINDS, scenarioLoader } from "../missions/built-in.ts";
import { DECISION_KINDS } from "../shared/api/decision-kinds.ts";
import { DesignFile } from "../show/design/schema.ts";
import { type Elsewhere, formOf, keyTable, type Schema, schemaAt, variantTables } from "./key-tables.ts";
import { librarySections } from "./library-page.ts";

const NOTATION =
  "In the tables, `a.b` is the key `b` inside `a`, and `a[].b` is the key `b` in each entry of the list `a`. A nested key that is marked as required is needed only if its parent is given.";

const page = (title: string, source: string, blocks: string[]): string =>
  `${[`# ${title}`, `<!-- Generated from ${source} by \`npm run docs\`. Do not edit. -->`, ...blocks].join("\n\n")}\n`;

const sectionsBelow = (...keys: string[]): Elsewhere =>
  Object.fromEntries(keys.map((key) => [key, `[below](#${key.toLowerCase()})`]));

function scenarioPage(): string {
  const scenario = scenarioLoader.schema as Schema;
  const vehicles = schemaAt(scenario, "vehicles");
  const asForMultirotor = "[the multirotor's keys](#kind-multirotor)";
  return page("Scenario keys", "loader/schema.ts", [
    "A scenario is a YAML or JSON file. [Writing a scenario](../guides/scenarios.md) introduces it. Units are metres, seconds and degrees. x is east, y is north and z is up.",
    NOTATION,
    "## Top level",
    keyTable(scenario, {
      ...sectionsBelow("world", "vehicleTypes", "vehicles", "failsafes", "events"),
      mission: "[Mission step keys](mission-steps.md)",
    }),
    "## `world`",
    keyTable(schemaAt(scenario, "world"), sectionsBelow("obstacles")),
    "## Obstacles",
    "Each obstacle has a `type`. [Real places](../guides/geography.md#geojson) says how GeoJSON features are read.",
    ...variantTables(schemaAt(scenario, "world", "obstacles")),
    "## `vehicles`",
    "Either a list, in which each vehicle has these keys:",
    keyTable(vehicles.else as Schema),
    "Or one object, which makes a fleet for a show:",
    keyTable(vehicles.then as Schema),
    "## `vehicleTypes`",
    "Each type has a `kind`, which is its only required key. See also [Rehearsal](../guides/rehearsal.md), [Flying by sensor](../guides/flying-by-sensor.md) and [Non-holonomic vehicles](../guides/non-holonomic-vehicles.md).",
    ...variantTables(
      schemaAt(scenario, "vehicleTypes"),
      (kind): Elsewhere =>
        kind === "multirotor" ? {} : { battery: asForMultirotor, navigation: asForMultirotor, sensor: asForMultirotor },
    ),
    "## `failsafes`",
    "The [operator's guide](../guides/operating.md#failsafes) says who carries out each action.",
    keyTable(schemaAt(scenario, "failsafes")),
    "## `events`",
    keyTable(schemaAt(scenario, "events"), { addObstacle: "[Obstacles](#obstacles): a prism, a cylinder or a sphere" }),
    "## Points in degrees",
    "With an `origin`, a place may be this object instead of a list. Vectors, such as offsets and velocities, may not. See [Real places](../guides/geography.md).",
    keyTable(GlobalPosition as Schema),
  ]);
}

function missionStepsPage(): string {
  return page("Mission step keys", "the schemas in missions/", [
    "Each step of a scenario's `mission` is an object with one key, which names its kind. [Missions](../guides/missions.md) has an example of each kind, and says how it is flown.",
    `${NOTATION} \`ID\` stands for a vehicle's id.`,
    BUILT_IN_KINDS.map(({ name }) => `[\`${name}\`](#${name})`).join(" · "),
    ...BUILT_IN_KINDS.flatMap(({ name, schema }) => [
      `## \`${name}\``,
      (schema as Schema).description ?? "",
      keyTable(schema as Schema),
    ]),
  ]);
}

function showDesignPage(): string {
  const design = DesignFile as Schema;
  const formations = Object.entries(schemaAt(design, "scenes", "formation").properties ?? {});
  return page("Show design keys", "show/design/schema.ts", [
    "A show design is a YAML or JSON file. [Designing a show](../guides/show-design.md) introduces it. Units are metres, seconds and degrees. x is east, y is north and z is up, and the audience looks north.",
    NOTATION,
    "## Top level",
    keyTable(design, sectionsBelow("scenes")),
    "## `scenes`",
    keyTable(schemaAt(design, "scenes"), sectionsBelow("formation")),
    "## `formation`",
    ...formations.flatMap(([name, schema]) => [
      `### \`${name}\``,
      schema.description ?? "",
      schema.properties ? keyTable(schema) : `Value: ${formOf(schema)}.`,
    ]),
  ]);
}

function decisionKindsPage(): string {
  const rows = Object.entries(DECISION_KINDS).map(([kind, meaning]) => `| \`${kind}\` | ${meaning} |`);
  return page("Decision kinds", "shared/api/decision-kinds.ts", [
    "A decision records something that the coordinator changed or noticed, as `{ time, kind, vehicle, text }`. Decisions appear in `report.json`, in `GET /mission`, as Socket.IO events and in the JSON log.",
    "Match the `kind` in your programs. The `text` is for people, and its wording may change. `vehicle` is left out when a decision is not about one vehicle.",
    ["| Kind | Meaning |", "|---|---|", ...rows].join("\n"),
  ]);
}

function libraryPage(): string {
  return page("Library", "index.ts", [
    'Everything that can be imported from `"volery"`. [Using the library](../guides/library.md) has examples. A type that is named here but is not exported is in the package\'s type declarations.',
    ...librarySections(),
  ]);
}

/** The function that makes each page, by the page's path. */
export const REFERENCE_PAGES = {
  "docs/reference/scenario.md": scenarioPage,
  "docs/reference/mission-steps.md": missionStepsPage,
  "docs/reference/show-design.md": showDesignPage,
  "docs/reference/decision-kinds.md": decisionKindsPage,
  "docs/reference/library.md": libraryPage,
};
