import { closest, distance } from "fastest-levenshtein";

export type FieldPath = (string | number)[];

/** Something wrong in a file. The message follows the field's name, and ends with the remedy. */
export interface Problem {
  path: FieldPath;
  message: string;
  /** Whether the fault is in the last key of the path, rather than in its value. */
  atKey?: boolean;
}

export function fieldName(path: FieldPath): string {
  const part = (key: string | number): string =>
    typeof key === "number" ? `[${key}]` : /^[\w-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return path.map(part).join("").replace(/^\./, "");
}

/** Other tools' names for keys, each with Volery's name. */
const SYNONYMS = new Map(
  Object.entries({ lng: "lon", longitude: "lon", latitude: "lat", altitude: "alt", duration: "hold", rtl: "home" }),
);

/** Suggests the nearest of `names` for a likely typo, and otherwise lists them. */
export function suggestion(given: string, names: string[]): string {
  if (names.length === 0) return "Remove it.";
  const lower = names.map((name) => name.toLowerCase());
  const synonym = lower.find((name) => name === SYNONYMS.get(given.toLowerCase()));
  const nearest = synonym ?? closest(given.toLowerCase(), lower);
  const isTypo =
    synonym !== undefined || distance(given.toLowerCase(), nearest) <= Math.max(1, Math.ceil(nearest.length / 3));
  if (isTypo) return `Did you mean "${names[lower.indexOf(nearest)]}"?`;
  return `Use one of: ${names.slice(0, 20).join(", ")}${names.length > 20 ? ", …" : "."}`;
}

/** A distance for a message. It is rounded up, so that moving something by this much is enough. */
export const metres = (value: number): string => `${Math.ceil(value * 100 - 1e-6) / 100} m`;
