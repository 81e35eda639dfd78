import { Type } from "typebox";
import type { Vec2, Vec3 } from "./geometry/vector.ts";

/** Coordinates beyond this many metres are a mistake, and would cost the proofs their precision. */
const MAX_COORDINATE = 1e7;

const Coordinate = Type.Number({ minimum: -MAX_COORDINATE, maximum: MAX_COORDINATE });

export const Point2 = Type.Unsafe<Vec2>(Type.Array(Coordinate, { minItems: 2, maxItems: 2, title: "[x, y]" }));
export const Point3 = Type.Unsafe<Vec3>(Type.Array(Coordinate, { minItems: 3, maxItems: 3, title: "[x, y, z]" }));
export const Positive = Type.Number({ exclusiveMinimum: 0, maximum: MAX_COORDINATE });
export const NonNegative = Type.Number({ minimum: 0, maximum: MAX_COORDINATE });
export const Time = Type.Number({ minimum: -1e10, maximum: 1e10 });
export const Count = Type.Integer({ minimum: 0 });
export const VehicleId = Type.String({ minLength: 1, maxLength: 64 });

/** Options for an object that may hold no other keys. */
export const CLOSED = { additionalProperties: false };

/**
 * A copy of `schema` with the text that editors and the manual's reference show for a key. End it with "Default: …." if the key
 * has a default. JSON Schema's own `default` is not used, because some validators would write it into the data.
 */
export function described<Schema extends Type.TSchema>(schema: Schema, description: string): Schema {
  // TypeBox keeps a schema's kind in properties that are not enumerable, which a spread would drop.
  const copy = Object.defineProperties({}, Object.getOwnPropertyDescriptors(schema)) as Schema;
  return Object.assign(copy, { description });
}

/** A described key that may be left out. */
export const optional = <Schema extends Type.TSchema>(schema: Schema, description: string) =>
  Type.Optional(described(schema, description));

/** One of several objects, told apart by the constant in `key`. Ajv then reports errors against that one alone. */
export function tagged<Options extends Type.TSchema[]>(
  key: string,
  options: [...Options],
): Type.TUnsafe<Type.Static<Options[number]>> {
  return Type.Unsafe({ type: "object", required: [key], discriminator: { propertyName: key }, oneOf: options });
}

/** An object in which every key may be left out. */
export const settings = <Keys extends Type.TProperties>(keys: Keys) => Type.Partial(Type.Object(keys), CLOSED);

/** Unlike a union, this has Ajv report errors against the one form that was meant. */
function either<Value>(condition: object, met: object, unmet: object): Type.TUnsafe<Value> {
  // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword.
  return Type.Unsafe<Value>({ if: condition, then: met, else: unmet });
}

/** A value that has a short form, and a long form as an object. */
export function shortOr<Short extends Type.TSchema, Detailed extends Type.TSchema>(
  short: Short,
  detailed: Detailed,
): Type.TUnsafe<Type.Static<Short> | Type.Static<Detailed>> {
  return either({ type: "object" }, detailed, short);
}

export const Latitude = Type.Number({ minimum: -90, maximum: 90 });
export const Longitude = Type.Number({ minimum: -180, maximum: 180 });
export const Origin = Type.Object(
  {
    lat: described(Latitude, "WGS84 latitude, in degrees."),
    lon: described(Longitude, "WGS84 longitude, in degrees."),
    alt: optional(Type.Number(), "Height of the ground above sea level, in metres."),
  },
  CLOSED,
);

/** The schema `having` for an object that has `key`, and `lacking` for any other value. */
export function byKey<With extends Type.TSchema, Without extends Type.TSchema>(
  key: string,
  having: With,
  lacking: Without,
): Type.TUnsafe<Type.Static<With> | Type.Static<Without>> {
  return either({ type: "object", required: [key], properties: { [key]: {} } }, having, lacking);
}

export const pointOr = <Detailed extends Type.TSchema>(detailed: Detailed) => shortOr(Point3, detailed);

/** Ajv options that halve the time to compile a schema, which every command pays at start-up. */
export const QUICK_AJV = { discriminator: true, meta: false, validateSchema: false, code: { optimize: false } };
