import { Ajv, type AnySchemaObject, type ErrorObject, type ValidateFunction } from "ajv";
import { messageOf } from "../../shared/input-error.ts";
import { QUICK_AJV } from "../../shared/schema.ts";
import { type FieldPath, type Problem, suggestion } from "./problem.ts";

const TYPE_NAMES: Record<string, string> = {
  object: "a set of keys and values",
  array: "a list",
  string: "text",
  number: "a number",
  integer: "a whole number",
  boolean: "true or false",
  null: "null",
};
const COMPARISONS: Record<string, string> = { ">": "more than", ">=": "at least", "<": "less than", "<=": "at most" };

/** Each of Ajv's errors takes hundreds of bytes, and a file of a few megabytes can have millions of them. */
const MAX_ERRORS = 20_000;
const TOO_MANY_ERRORS = "too many errors";

/** Ajv collects either one error or all, so the limit is written into the code that it generates. */
const withErrorLimit = (source: string): string =>
  source.replaceAll("errors++;", `if (++errors > ${MAX_ERRORS}) throw new RangeError("${TOO_MANY_ERRORS}");`);

/** Makes a function that lists Ajv's errors. It compiles the schema on first use. */
function errorFinder(schema: object, allErrors: boolean): (data: unknown) => ErrorObject[] {
  let validate: ValidateFunction | undefined;
  return (data) => {
    validate ??= new Ajv({
      ...QUICK_AJV,
      code: { ...QUICK_AJV.code, process: allErrors ? withErrorLimit : undefined },
      allErrors,
      verbose: true,
      strictTuples: false,
      allowUnionTypes: true,
    }).compile(schema);
    validate(data);
    return validate.errors ?? [];
  };
}

/**
 * Makes a function that checks a document against a schema, and explains each violation in the user's terms. Of a
 * document with more than `MAX_ERRORS` violations, it explains only the first.
 */
export function schemaCheck(schema: object, allErrors = true): (data: unknown) => Problem[] {
  const [findErrors, findFirstError] = [errorFinder(schema, allErrors), errorFinder(schema, false)];
  return (data) => {
    let errors: ErrorObject[];
    try {
      errors = findErrors(data);
    } catch (error) {
      if (messageOf(error) !== TOO_MANY_ERRORS) throw error;
      errors = findFirstError(data);
    }
    return errors.filter((error) => !isEcho(error, errors)).map((error) => describe(error, pathOf(error, data)));
  };
}

/** A misspelt key also shows up as a missing one, and a missing tag as a bad one. */
function isEcho({ keyword, instancePath, params }: ErrorObject, all: ErrorObject[]): boolean {
  if (keyword === "if") return true;
  if (keyword === "const") return all.some((other) => other.keyword === "type" && other.instancePath === instancePath);
  if (keyword === "discriminator") return params.tagValue === undefined;
  const isItsTypo = (other: ErrorObject): boolean =>
    other.keyword === "additionalProperties" &&
    other.instancePath === instancePath &&
    suggestion(other.params.additionalProperty, [params.missingProperty]).endsWith("?");
  return keyword === "required" && all.slice(0, 1000).some(isItsTypo);
}

function pathOf({ instancePath }: ErrorObject, data: unknown): FieldPath {
  let parent = data;
  return instancePath
    .split("/")
    .slice(1)
    .map((token) => {
      const key = token.replaceAll("~1", "/").replaceAll("~0", "~");
      const isIndex = Array.isArray(parent);
      parent = (parent as Record<string, unknown>)[key];
      return isIndex ? Number(key) : key;
    });
}

function shown(value: unknown): string {
  if (value === null || value === undefined) return "empty";
  if (typeof value === "object") return TYPE_NAMES[Array.isArray(value) ? "array" : "object"];
  return typeof value === "string" ? JSON.stringify(value.slice(0, 40)) : String(value);
}

function describe(
  { keyword, params, data, parentSchema: schema = {}, message }: ErrorObject,
  path: FieldPath,
): Problem {
  const keys = Object.keys(schema.properties ?? {});
  switch (keyword) {
    case "additionalProperties": {
      const key = params.additionalProperty;
      return { path: [...path, key], atKey: true, message: `is not a known key. ${suggestion(key, keys)}` };
    }
    case "required":
      return { path: [...path, params.missingProperty], message: "is missing. Add it." };
    case "type":
      return { path, message: `is ${shown(data)}. ${typeAdvice(params.type, data, schema.title ?? sketchOf(schema))}` };
    case "enum":
      return { path, message: `is ${shown(data)}. ${suggestion(String(data), params.allowedValues.map(String))}` };
    case "const":
      return { path, message: `is ${shown(data)}. This release only knows ${shown(params.allowedValue)}.` };
    case "discriminator": {
      const tags = schema.oneOf.map((option: typeof schema) => option.properties[params.tag].const);
      return {
        path: [...path, params.tag],
        message: `is ${shown(params.tagValue)}. ${suggestion(String(params.tagValue), tags)}`,
      };
    }
    case "minimum":
    case "maximum":
    case "exclusiveMinimum":
    case "exclusiveMaximum":
      return { path, message: `is ${data}. Make it ${COMPARISONS[params.comparison]} ${params.limit}.` };
    case "minItems":
    case "maxItems": {
      const { length } = data as unknown[];
      const advice = schema.title
        ? `Write it as ${schema.title}`
        : `Give at ${keyword === "minItems" ? "least" : "most"} ${params.limit}`;
      return { path, message: `has ${length} ${length === 1 ? "entry" : "entries"}. ${advice}.` };
    }
    case "minProperties":
      return { path, message: `is empty. Add ${keys.length > 0 ? `one of: ${keys.join(", ")}` : "an entry"}.` };
    case "maxProperties":
      return { path, message: `has ${Object.keys(data as object).length} keys. Give each its own entry in the list.` };
    default:
      return { path, message: `${message?.replace("NOT", "not")}.` };
  }
}

/** Summarises an object's schema by its required keys or, if it has none, by its optional keys. */
function sketchOf({
  type,
  properties = {},
  required = [],
  minProperties,
  discriminator,
}: AnySchemaObject): string | undefined {
  const keys = Object.keys(properties);
  if (discriminator) return `{ ${discriminator.propertyName}: …, … }`;
  if (type !== "object" || keys.length === 0) return undefined;
  if (required.length > 0) return `{ ${required.map((key: string) => `${key}: …`).join(", ")} }`;
  return minProperties ? `{ NAME: { … } }, with one of: ${keys.join(", ")}` : `{}, or with any of: ${keys.join(", ")}`;
}

function typeAdvice(type: string, data: unknown, shape: string | undefined): string {
  if (shape) return `Write it as ${shape}.`;
  if (type === "string" && typeof data === "number") return "Put it in quotes, to make it text.";
  if (type === "string" && data === null) return "Make it text, in quotes if it starts with #.";
  if (type === "number" && typeof data === "string")
    return "Make it a number, with a decimal point and no quotes or unit.";
  return `Make it ${
    typeof data === "number" && type === "number"
      ? "a finite number"
      : [type]
          .flat()
          .map((one) => TYPE_NAMES[one])
          .join(" or ")
  }.`;
}
