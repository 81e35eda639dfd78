import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileStems } from "../io/output/file-stems.ts";
import { planOf } from "../loader/ground-station/write-plan.ts";
import type { Scenario } from "../loader/scenario.ts";
import { isMultirotor } from "../planning/airspace/vehicle.ts";
import { LocalFrame, type Origin } from "../shared/geography/local-frame.ts";
import { simplify } from "../shared/geometry/simplify.ts";
import type { Vec3 } from "../shared/geometry/vector.ts";
import { html } from "./pages/html.ts";

/** Metres by which an autopilot's waypoints may stray from the planned line. A fixed-wing could not use closer ones. */
const [ROTOR_TOLERANCE, WING_TOLERANCE] = [0.25, 3];

type Position = [lon: number, lat: number, height: number];

/** GeoJSON asks for a line to be cut where it crosses the date line. */
function cutAtDateLine(line: Position[]): Position[][] {
  const parts = [[line[0]]];
  for (let i = 1; i < line.length; i++) {
    const [from, to] = [line[i - 1], line[i]];
    if (Math.abs(to[0] - from[0]) > 180) {
      const edge = 180 * Math.sign(from[0]);
      const share = (edge - from[0]) / (to[0] + 2 * edge - from[0]) || 0;
      const [lat, height] = [1, 2].map((k) => from[k] + share * (to[k] - from[k]));
      parts[parts.length - 1].push([edge, lat, height]);
      parts.push([[-edge, lat, height]]);
    }
    parts[parts.length - 1].push(to);
  }
  return parts;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: XML has no way to write these.
const printable = (text: string): string => text.replace(/[\x00-\x1f\ufffe\uffff]/g, " ");

/** Each vehicle's line, as the texts of `routes.geojson`, `routes.kml` and `routes/ID.plan`. */
export function routeFiles(
  { name, vehicles, world }: Scenario,
  origin: Origin,
  paths: Vec3[][],
): Record<string, string> {
  const frame = new LocalFrame(origin);
  const files: Record<string, string> = {};
  const lines = (ground: number): Position[][] =>
    paths.map((path) =>
      path.map((point) => {
        const { lat, lon } = frame.toGlobal(point);
        return [Number(lon.toFixed(8)), Number(lat.toFixed(8)), Number((ground + point[2]).toFixed(2))];
      }),
    );

  const features = lines(frame.origin.alt).map((line, i) => {
    const parts = cutAtDateLine(line);
    const geometry =
      parts.length > 1 ? { type: "MultiLineString", coordinates: parts } : { type: "LineString", coordinates: line };
    return { type: "Feature", properties: { name: vehicles[i].id, kind: vehicles[i].type.kind }, geometry };
  });
  files["routes.geojson"] = `${JSON.stringify({ type: "FeatureCollection", features })}\n`;

  const placemarks = lines(0).map(
    (line, i) =>
      html`<Placemark><name>${printable(vehicles[i].id)}</name><LineString><altitudeMode>relativeToGround</altitudeMode><coordinates>${line.join(" ")}</coordinates></LineString></Placemark>\n`,
  );
  const kml = html`<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>${printable(name)}</name>\n${placemarks}</Document></kml>`;
  files["routes.kml"] = `<?xml version="1.0" encoding="UTF-8"?>\n${kml.text}\n`;

  const stems = fileStems(vehicles.map(({ id }) => ({ name: id })));
  for (const vehicle of vehicles) {
    const route = simplify(paths[vehicle.index], isMultirotor(vehicle) ? ROTOR_TOLERANCE : WING_TOLERANCE);
    // A vehicle that stays on the ground gets no mission file.
    if (route.some((point) => point[2] > ROTOR_TOLERANCE))
      files[`routes/${stems[vehicle.index]}.plan`] =
        `${JSON.stringify(planOf(vehicle, route, world, frame), null, 2)}\n`;
  }
  return files;
}

/** The route files of the plan that was last written to a folder. */
export function routeFilesIn(folder: string): string[] {
  try {
    const { features } = JSON.parse(readFileSync(join(folder, "routes.geojson"), "utf8"));
    const { vehicles } = JSON.parse(readFileSync(join(folder, "plan.json"), "utf8"));
    const named = (features as { properties: { name: string } }[]).map(({ properties }) => properties);
    if (!named.every(({ name }, i) => name === vehicles[i].id)) return [];
    return ["routes.geojson", "routes.kml", ...fileStems(named).map((stem) => `routes/${stem}.plan`)];
  } catch {
    return [];
  }
}
