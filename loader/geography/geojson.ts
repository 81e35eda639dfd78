import { expecting, misplacement } from "../../io/input/file-kinds.ts";
import { suggestion } from "../../io/input/problem.ts";
import { SourceFile } from "../../io/input/source-file.ts";
import type { LocalFrame } from "../../shared/geography/local-frame.ts";
import { crossesItself, signedArea, withoutRepeats } from "../../shared/geometry/polygon.ts";
import { hypot, type Vec2 } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { MAX_CORNERS } from "../../shared/world/obstacle.ts";
import { tooFar } from "./global-positions.ts";

export interface Area {
  outline: Vec2[];
  holes: Vec2[][];
}

/** One feature of a GeoJSON file, in the local frame. */
export interface MapFeature {
  /** Says which it is, in a message. */
  label: string;
  /** With their keys in lower case. */
  properties: Map<string, unknown>;
  areas: Area[];
  /** A point is a line of one corner. */
  lines: Vec2[][];
}

/** A file with nothing this many metres from the origin is of some other place, and would leave this one bare. */
const SITE_REACH = 50_000;
const MAX_NESTING = 8;
const TYPES = ["Feature", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"];
const WGS84 = /CRS:?84$|EPSG:+(4326|4979)$/i;

type Json = Record<string, unknown>;

const objectOf = (value: unknown): Json => (typeof value === "object" && value !== null ? (value as Json) : {});

/** Merges keys that differ only in case. If their values disagree they become a list, which is refused as a measurement. */
function propertiesOf(given: Json): Map<string, unknown> {
  const properties = new Map<string, unknown>();
  for (const [key, value] of Object.entries(given)) {
    const other = properties.get(key.toLowerCase()) ?? value;
    properties.set(key.toLowerCase(), other === value || value === null ? other : [other, value]);
  }
  return properties;
}

export function readGeoJson(text: string, file: string, frame: LocalFrame): MapFeature[] {
  const document = objectOf(expecting("geojson", file, text, () => new SourceFile(file, text).data));
  const crs = objectOf(objectOf(document.crs).properties).name;
  if (crs !== undefined && !WGS84.test(String(crs)))
    throw new InputError(`${file} is in the coordinates of ${crs}. Export it in WGS84 (EPSG:4326).`);
  const entries = document.type === "FeatureCollection" ? document.features : [document];
  if (typeof document.type !== "string" || !Array.isArray(entries))
    throw new InputError(
      misplacement(file, text) ?? `${file} is not GeoJSON: it has no FeatureCollection, Feature or geometry.`,
    );

  const reader = new ShapeReader(frame);
  const features = entries.map(objectOf).map((entry, i) => {
    const properties = propertiesOf(objectOf(entry.properties));
    const name = properties.get("name") ?? entry.id;
    const label = `feature ${i + 1}${name == null ? "" : ` (${JSON.stringify(String(name).slice(0, 40))})`} of ${file}`;
    const feature = { label, properties, areas: [], lines: [] };
    const geometry = entry.type === "Feature" ? entry.geometry : entry;
    if (geometry !== null) reader.add(objectOf(geometry), feature);
    return feature;
  });
  if (!reader.nearest) throw new InputError(`${file} has no shapes in it.`);
  const far = tooFar(frame, reader.nearest, SITE_REACH);
  if (far) throw new InputError(`All of ${file} ${far} GeoJSON gives the longitude first.`);
  return features;
}

export const featureFault = ({ label }: Pick<MapFeature, "label">, message: string): InputError =>
  new InputError(`${label[0].toUpperCase()}${label.slice(1)} ${message}`);

class ShapeReader {
  nearest?: { lat: number; lon: number; away: number };

  constructor(private readonly frame: LocalFrame) {}

  add({ type, coordinates, geometries }: Json, feature: MapFeature, depth = 0): void {
    const listOf = (value: unknown): unknown[] => {
      if (Array.isArray(value)) return value;
      throw featureFault(feature, `has coordinates that are not nested as those of a ${type} are.`);
    };
    const lineOf = (value: unknown): Vec2[] => listOf(value).map((position) => this.pointOf(listOf(position), feature));
    if (type === "GeometryCollection" && depth < MAX_NESTING) {
      for (const inner of listOf(geometries)) this.add(objectOf(inner), feature, depth + 1);
      return;
    }
    const [, isMulti, kind] = /^(Multi)?(Point|LineString|Polygon)$/.exec(String(type)) ?? [];
    if (!kind)
      throw featureFault(
        feature,
        `has a geometry of type ${JSON.stringify(type)}, which GeoJSON does not have. ${suggestion(String(type), TYPES)}`,
      );
    for (const part of isMulti ? listOf(coordinates) : [coordinates]) {
      if (kind !== "Polygon") feature.lines.push(lineOf(kind === "Point" ? [part] : part));
      else {
        const [outline, ...holes] = listOf(part).map((ring) => ringOf(lineOf(ring), feature));
        if (outline) feature.areas.push({ outline, holes });
      }
    }
  }

  private pointOf([lon, lat]: unknown[], feature: MapFeature): Vec2 {
    if (typeof lon !== "number" || typeof lat !== "number")
      throw featureFault(feature, "has a position that is not [longitude, latitude] in numbers.");
    if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 360))
      throw featureFault(feature, `has the position [${lon}, ${lat}]. Give [longitude, latitude] in degrees of WGS84.`);
    const [x, y] = this.frame.toLocal({ lat, lon });
    if (hypot(x, y) < (this.nearest?.away ?? Infinity)) this.nearest = { lat, lon, away: hypot(x, y) };
    return [x, y];
  }
}

function ringOf(corners: Vec2[], feature: MapFeature): Vec2[] {
  const ring = withoutRepeats(corners);
  if (ring.length > MAX_CORNERS) throw featureFault(feature, `has more than ${MAX_CORNERS} corners. Simplify it.`);
  if (crossesItself(ring)) throw featureFault(feature, "crosses itself. Repair its geometry.");
  if (Math.abs(signedArea(ring)) < 1e-6) throw featureFault(feature, "has a ring that encloses no area.");
  return ring;
}
