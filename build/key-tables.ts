// Turns JSON Schemas into the manual's tables of keys.

export interface Schema {
  type?: string | string[];
  title?: string;
  description?: string;
  const?: unknown;
  enum?: unknown[];
  properties?: Record<string, Schema>;
  patternProperties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  oneOf?: Schema[];
  discriminator?: { propertyName: string };
  then?: Schema;
  else?: Schema;
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  maxItems?: number;
}

/** A bound this large only guards against mistakes, and is left out of the tables. */
const SANITY_BOUND = 1e4;

const code = (value: unknown): string => `\`${value}\``;
const entryOf = ({ patternProperties = {} }: Schema): Schema | undefined => Object.values(patternProperties)[0];

/** The schemas directly inside one, other than its keys, each with what it adds to a key's path. */
function partsOf(schema: Schema): [suffix: string, part: Schema][] {
  const parts = [
    ["[]", schema.items],
    [".ID", entryOf(schema)],
    ["", schema.else],
    ["", schema.then],
    ...(schema.oneOf ?? []).map((option) => ["", option]),
  ];
  return parts.filter(([, part]) => part) as [string, Schema][];
}

/** The paths of all keys, at any depth, that have no description. */
export function undescribedKeys(schema: Schema, path = ""): string[] {
  return [
    ...Object.entries(schema.properties ?? {}).flatMap(([key, value]) => [
      ...(value.description ? [] : [`${path}.${key}`]),
      ...undescribedKeys(value, `${path}.${key}`),
    ]),
    ...partsOf(schema).flatMap(([suffix, part]) => undescribedKeys(part, path + suffix)),
  ];
}

function rangeOf({ type, minimum, exclusiveMinimum, maximum = Infinity }: Schema): string {
  const name = type === "integer" ? "integer" : "number";
  const hasTop = maximum < SANITY_BOUND || (type === "integer" && maximum < Infinity);
  if (exclusiveMinimum !== undefined) return `${name} > ${exclusiveMinimum}${hasTop ? `, up to ${maximum}` : ""}`;
  if (minimum === undefined) return name;
  return hasTop ? `${name}, ${minimum} to ${maximum}` : `${name} ≥ ${minimum}`;
}

const pluralOf = (schema: Schema): string => formOf(schema).replace(/^list\b|\b(object|string)$/g, "$&s");

/** What may be written as the value, in a few words. */
export function formOf(schema: Schema): string {
  const { type, title, items, maxItems = Infinity } = schema;
  const entry = entryOf(schema);
  if (title) return code(title);
  if (schema.const !== undefined) return code(schema.const);
  if (schema.enum) return schema.enum.map(code).join(", ");
  if (schema.then && schema.else) return [...new Set([schema.else, schema.then].map(formOf))].join(" or ");
  if (entry) return `map of ${pluralOf(entry)}`;
  if (items) {
    const list = `list of ${maxItems < SANITY_BOUND ? `up to ${maxItems} ` : ""}${pluralOf(items)}`;
    return Array.isArray(type) ? `file name, or ${list}` : list;
  }
  if (type === "number" || type === "integer") return rangeOf(schema);
  return String(type);
}

/** Where a table stops: keys that are set out somewhere else, each with a Markdown link to that place. */
export type Elsewhere = Record<string, string>;

function rowsOf(schema: Schema, path: string, elsewhere: Elsewhere): string[] {
  const own = Object.entries(schema.properties ?? {}).flatMap(([key, value]) => {
    const name = path ? `${path}.${key}` : key;
    const [meaning, fallback] = (value.description ?? "").split(" Default: ");
    const usual = schema.required?.includes(key) ? "**required**" : (fallback?.replace(/\.$/, "") ?? "");
    const link = elsewhere[name];
    const row = `| ${code(name)} | ${formOf(value)} | ${usual} | ${meaning}${link ? ` See ${link}.` : ""} |`;
    return [row, ...(link ? [] : rowsOf(value, name, elsewhere))];
  });
  const inner = partsOf(schema).flatMap(([suffix, part]) => rowsOf(part, path && path + suffix, elsewhere));
  // Two forms of one value may share a key, and each may require a key that the other lacks.
  const hasTwoForms = schema.then?.required && schema.else?.required;
  return [...new Set([...own, ...inner])].map((row) =>
    hasTwoForms ? row.replace("**required**", "required in its form") : row,
  );
}

/** A table with a row for each key of an object. Nested keys have dotted paths. */
export function keyTable(schema: Schema, elsewhere: Elsewhere = {}): string {
  return ["| Key | Value | Default | Meaning |", "|---|---|---|---|", ...rowsOf(schema, "", elsewhere)].join("\n");
}

/** The schema at a path of keys. Lists and maps on the way are entered. */
export function schemaAt(schema: Schema, ...path: string[]): Schema {
  const inside = schema.items ?? entryOf(schema) ?? schema;
  return path.length === 0 ? inside : schemaAt(inside.properties?.[path[0]] as Schema, ...path.slice(1));
}

/** A subsection for each of the objects that `tagged` chooses between. */
export function variantTables({ oneOf = [], discriminator }: Schema, elsewhere?: (tag: string) => Elsewhere): string[] {
  const key = discriminator?.propertyName ?? "";
  return oneOf.map(({ properties: { [key]: tag, ...properties } = {}, required }) =>
    [
      `### \`${key}: ${tag.const}\``,
      tag.description,
      keyTable({ properties, required }, elsewhere?.(String(tag.const))),
    ].join("\n\n"),
  );
}
