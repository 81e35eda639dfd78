// Scenarios at a real place, with the files that they name held in memory.

import { scenarioLoader } from "../../missions/built-in.ts";
import { LocalFrame } from "../../shared/geography/local-frame.ts";

export const ORIGIN = { lat: -33.8568, lon: 151.2153, alt: 12 };
export const frame = new LocalFrame(ORIGIN);

export function degrees([x, y]) {
  const { lat, lon } = frame.toGlobal([x, y]);
  return { lat, lon };
}

export const lonLat = (point) => [degrees(point).lon, degrees(point).lat];
export const closedRing = (corners) => [...corners, corners[0]].map(lonLat);
export const feature = (type, coordinates, properties = {}) => ({
  type: "Feature",
  properties,
  geometry: { type, coordinates },
});
export const collection = (...features) => ({ type: "FeatureCollection", features });

export function siteScenario(document, files = {}, show = undefined) {
  const text = (name) => ({
    text: typeof files[name] === "string" ? files[name] : JSON.stringify(files[name]),
    path: name,
  });
  return scenarioLoader.read(JSON.stringify({ version: 1, origin: ORIGIN, ...document }), "site.json", {
    text,
    show: () => show,
  });
}
