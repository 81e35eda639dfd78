import { countOf, needMemory } from "../../io/input/memory.ts";
import { InputError } from "../../shared/input-error.ts";
import { COMMANDS, DATUMS, type MissionItem, type StationMission } from "./station-mission.ts";

const COLUMNS = 12;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Reads `QGC WPL 110`: index, current, frame, command, seven parameters and autocontinue on each line. */
export function readWaypointList(text: string, file: string): StationMission {
  needMemory(file, 600 * countOf(text, "\n"));
  const [header, ...rows] = text
    .split(/\r\n?|\n/)
    .map((line, i) => ({ line: line.trim(), number: i + 1 }))
    .filter(({ line }) => line !== "" && !line.startsWith("#"));
  if (!/^QGC\s+WPL\s+110[\s,;]*$/i.test(header.line))
    throw new InputError(
      `${file}:${header.number}  begins with "${header.line.slice(0, 40)}". Only QGC WPL 110 is known.`,
    );

  const items = rows.map(({ line, number }): MissionItem => {
    // Commas part the columns only where nothing else does. Otherwise they are decimal.
    const parted = line.split(/\s*[;\s]\s*/);
    const cells =
      parted.length === COLUMNS
        ? parted.map((cell) => cell.replace(/,$/, "").replace(",", "."))
        : line.split(/\s*,\s*/);
    if (cells.length !== COLUMNS)
      throw new InputError(
        `${file}:${number}  has ${Math.max(parted.length, cells.length)} columns. An item has ${COLUMNS}, with tabs between them.`,
      );
    const [id, , frame, command, ...params] = cells.map((cell, column) => {
      if (column >= 4 && /^nan$/i.test(cell)) return null;
      if (NUMBER.test(cell) && Number.isFinite(Number(cell))) return Number(cell);
      throw new InputError(`${file}:${number}  has "${cell.slice(0, 40)}" in column ${column + 1}. Make it a number.`);
    }) as [number, number, number, number, ...(number | null)[]];
    return { label: `line ${number}`, id, frame, command, params: params.slice(0, 7) };
  });

  // Ground stations write the home position as a first waypoint, above sea level.
  const [first] = items;
  if (first?.id !== 0 || first.command !== COMMANDS.NAV_WAYPOINT || DATUMS[first.frame] !== "sea")
    return { items, fence: [], leftOut: [] };
  const [lat, lon, alt] = first.params.slice(4).map((value) => value ?? 0);
  return { items: items.slice(1), home: lat || lon ? { lat, lon, alt } : undefined, fence: [], leftOut: [] };
}
