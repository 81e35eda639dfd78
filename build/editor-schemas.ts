import { mkdirSync, writeFileSync } from "node:fs";
import { GlobalPosition } from "../loader/geography/global-positions.ts";
import { scenarioLoader } from "../missions/built-in.ts";
import { Point2, Point3 } from "../shared/schema.ts";
import { DesignFile } from "../show/design/schema.ts";

const POINTS = [Point2, Point3].map((point) => JSON.stringify(point));

/** Whether a schema is that of a point, whatever its description. */
const isPoint = (schema: object): boolean => POINTS.includes(JSON.stringify({ ...schema, description: undefined }));

/** Volery turns `{ lat, lon }` into points before its own check, so only an editor needs to be told of them. */
function forEditors(schema: object, title: string, hasPlaces: boolean): string {
  const plain = JSON.parse(JSON.stringify(schema), (key, value) => {
    if (key === "discriminator") return undefined;
    // Where a point has a long form, `{ at, … }`, an object with `lat` is still the short form.
    if (hasPlaces && value?.else?.anyOf) return { ...value, if: { type: "object", not: { required: ["lat"] } } };
    return hasPlaces && value?.title && isPoint(value)
      ? { description: value.description, anyOf: [value, { $ref: "#/definitions/place" }] }
      : value;
  });
  const definitions = hasPlaces ? { place: GlobalPosition } : undefined;
  return `${JSON.stringify({ $schema: "http://json-schema.org/draft-07/schema#", title, ...plain, definitions })}\n`;
}

/** The JSON Schemas by which editors complete and check scenarios and designs. */
export function writeEditorSchemas(): void {
  mkdirSync("dist/schemas", { recursive: true });
  writeFileSync("dist/schemas/scenario.json", forEditors(scenarioLoader.schema, "Volery scenario", true));
  writeFileSync("dist/schemas/show.json", forEditors(DesignFile, "Volery show design", false));
}
