// A show on the map, for Google Earth: a track for each drone, which its time slider plays.
import { LocalFrame, type Origin } from "../../shared/geography/local-frame.ts";
import { toRadians } from "../../shared/geometry/angle.ts";
import { rotate } from "../../shared/geometry/vector.ts";
import { InputError } from "../../shared/input-error.ts";
import { durationOf, type Show } from "../../shared/show/show.ts";
import { zipOf } from "./archive.ts";
import { samplesOf } from "./samples.ts";

export interface MapPlace {
  /** Where the show's own (0, 0) is. By default, where a `.skyc` proposes. */
  origin?: Origin;
  /** The compass bearing of its y axis. By default 0, or what a `.skyc` proposes. */
  bearing?: number;
}

/** A track needs dates, and a show has none, so it begins at midnight on an arbitrary day. */
function dateAt(time: number): string {
  const [hours, minutes] = [time / 3600, (time / 60) % 60].map((count) => String(Math.floor(count)).padStart(2, "0"));
  return `2000-01-01T${hours}:${minutes}:${(time % 60).toFixed(3).padStart(6, "0")}Z`;
}

const escaped = (text: string): string =>
  text.replace(/[<>&]/g, (sign) => `&#${sign.charCodeAt(0)};`).replace(/\p{Cc}/gu, " ");

function proposedBy({ carried }: Show): MapPlace {
  const { location } = (carried?.environment ?? {}) as { location?: { origin?: number[]; orientation?: number } };
  const [lat, lon] = Array.isArray(location?.origin) ? location.origin : [];
  if (typeof lat !== "number" || typeof lon !== "number") return {};
  // Skybrush gives the bearing of the x axis.
  return { origin: { lat: lat / 1e7, lon: lon / 1e7 }, bearing: Number(location?.orientation ?? 0) - 90 };
}

export function writeKmz(show: Show, place: MapPlace, rate = 1): Uint8Array {
  const { origin, bearing: usual = 0 } = place.origin ? place : proposedBy(show);
  if (!origin)
    throw new InputError("A KMZ needs a place on Earth, and the show has none. Give its origin, as --origin LAT,LON.");
  const frame = new LocalFrame(origin);
  const [angle, duration] = [-toRadians(place.bearing ?? usual), durationOf(show)];
  const tracks = show.drones.map((drone) => {
    const samples = samplesOf(drone, duration, rate);
    const times = samples.map(({ time }) => `<when>${dateAt(time)}</when>`);
    const places = samples.map(({ position }) => {
      const { lat, lon } = frame.toGlobal(rotate(position, angle));
      return `<gx:coord>${lon.toFixed(8)} ${lat.toFixed(8)} ${position[2].toFixed(3)}</gx:coord>`;
    });
    const track = `<gx:Track><altitudeMode>relativeToGround</altitudeMode>${times.join("")}${places.join("")}</gx:Track>`;
    return `<Placemark><name>${escaped(drone.name)}</name><styleUrl>#drone</styleUrl>${track}</Placemark>\n`;
  });
  const parts = [
    '<?xml version="1.0" encoding="UTF-8"?>\n',
    '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">\n',
    `<Document><name>${escaped(show.title)}</name>\n`,
    '<Style id="drone"><IconStyle><scale>0.3</scale></IconStyle><LabelStyle><scale>0</scale></LabelStyle></Style>\n',
    ...tracks,
    "</Document></kml>\n",
  ];
  return zipOf([["doc.kml", Buffer.concat(parts.map((part) => Buffer.from(part)))]]);
}
