import { join } from "node:path";
import { planOf } from "../../server/ground-station/write-plan.ts";
import { isMultirotor, type Scenario } from "../../server/scenario/scenario.ts";
import { fileStems } from "../../server/show/formats/file-stems.ts";
import { LocalFrame, type Origin } from "../../shared/geography/local-frame.ts";
import { simplify } from "../../shared/geometry/simplify.ts";
import type { Vec3 } from "../../shared/geometry/vector.ts";
import { html } from "./html.ts";
import { OutputFile } from "./output-file.ts";

/** Metres by which an autopilot's waypoints may stray from the planned line. An aircraft could not use closer ones. */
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

/** Writes each vehicle's line as `routes.geojson`, `routes.kml` and `routes/ID.plan`. */
export function writeRouteFiles(
  { name, vehicles, world }: Scenario,
  origin: Origin,
  paths: Vec3[][],
  out: string,
): void {
  const frame = new LocalFrame(origin);
  const write = (file: string, text: string): void => new OutputFile(join(out, file)).write(`${text}\n`).finish();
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
  write("routes.geojson", JSON.stringify({ type: "FeatureCollection", features }));

  const placemarks = lines(0).map(
    (line, i) =>
      html`<Placemark><name>${printable(vehicles[i].id)}</name><LineString><altitudeMode>relativeToGround</altitudeMode><coordinates>${line.join(" ")}</coordinates></LineString></Placemark>\n`,
  );
  const kml = html`<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>${printable(name)}</name>\n${placemarks}</Document></kml>`;
  write("routes.kml", `<?xml version="1.0" encoding="UTF-8"?>\n${kml.text}`);

  const stems = fileStems(vehicles.map(({ id }) => ({ name: id })));
  for (const vehicle of vehicles) {
    const route = simplify(paths[vehicle.index], isMultirotor(vehicle) ? ROTOR_TOLERANCE : WING_TOLERANCE);
    // One that stays on the ground has no mission.
    if (route.some((point) => point[2] > ROTOR_TOLERANCE))
      write(`routes/${stems[vehicle.index]}.plan`, JSON.stringify(planOf(vehicle, route, world, frame), null, 2));
  }
}
