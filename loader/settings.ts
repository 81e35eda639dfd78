import type { FieldPath } from "../io/input/problem.ts";
import { InputError } from "../shared/input-error.ts";

export type SettingValue = number | string | boolean;
/** Changes to a scenario, each under a short name or the path of a field, such as `mission[0].flock.speed`. */
export type Settings = Record<string, SettingValue>;

type Change = [FieldPath, unknown];

const SPACED_STEPS = ["formation", "flock", "survey"];

const isBranch = (node: unknown): node is Record<string | number, unknown> => typeof node === "object" && node !== null;

const fieldAt = (data: unknown, path: FieldPath): unknown =>
  path.reduce((node, key) => (isBranch(node) && Object.hasOwn(node, key) ? node[key] : undefined), data);

/** The wind keeps its direction. Where there is none, it blows east. */
function windOf(speed: SettingValue, data: unknown): Change[] {
  if (typeof speed !== "number" || speed < 0) throw new InputError(`wind is a speed in m/s, and cannot be ${speed}.`);
  const path = ["world", "wind", "mean"];
  const given = fieldAt(data, path);
  const mean: number[] = Array.isArray(given) && Math.hypot(...given) > 0 ? given : [1, 0, 0];
  return [[path, mean.map((part) => (speed * part) / Math.hypot(...mean))]];
}

function spacingOf(metres: SettingValue, data: unknown): Change[] {
  const mission = fieldAt(data, ["mission"]);
  const changes = (Array.isArray(mission) ? mission : []).flatMap((step, i): Change[] => {
    if (isBranch(step?.tandem)) return [[["mission", i, "tandem", "gap"], metres]];
    const kind = SPACED_STEPS.find((name) => isBranch(step?.[name]) && step[name].offsets === undefined);
    return kind ? [[["mission", i, kind, "spacing"], metres]] : [];
  });
  if (changes.length > 0) return changes;
  throw new InputError("spacing needs a tandem, a flock, a survey or a formation with a shape. This mission has none.");
}

const SHORT_NAMES: Record<string, (value: SettingValue, data: unknown) => Change[]> = {
  wind: windOf,
  gust: (value) => [[["world", "wind", "gust"], value]],
  loss: (value) => [[["link", "loss"], value]],
  latency: (value) => [[["link", "latency"], value]],
  jitter: (value) => [[["link", "jitter"], value]],
  spacing: spacingOf,
};

/** Copies along the path, since YAML's aliases may share a branch with fields that are not meant. */
function withField(node: unknown, [key, ...rest]: FieldPath, value: unknown, name: string): unknown {
  if (key === undefined) return value;
  if (Array.isArray(node)) {
    if (!/^\d+$/.test(String(key)) || Number(key) >= node.length)
      throw new InputError(`${name} names item "${key}" of a list that runs from 0 to ${node.length - 1}.`);
    return node.with(Number(key), withField(node[Number(key)], rest, value, name));
  }
  if (node !== undefined && !isBranch(node))
    throw new InputError(`${name} looks for "${key}" inside ${JSON.stringify(node)}, which has no fields.`);
  return { ...node, [key]: withField(fieldAt(node, [key]), rest, value, name) };
}

/** A scenario's data with the settings put in. Whether they make sense is for its schema to say. */
export function withSettings(data: unknown, settings: Settings): unknown {
  let changed = data;
  for (const [name, value] of Object.entries(settings)) {
    const changes: Change[] = Object.hasOwn(SHORT_NAMES, name)
      ? SHORT_NAMES[name](value, changed)
      : [[name.match(/[^.[\]]+/g) ?? [name], value]];
    for (const [path, field] of changes) changed = withField(changed, path, field, name);
  }
  return changed;
}

export const describeSettings = (settings: Settings): string =>
  Object.entries(settings)
    .map(([name, value]) => `${name}=${value}`)
    .join(", ");
