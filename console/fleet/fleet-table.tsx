import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { clamp } from "../../shared/geometry/vector.ts";
import { type Snapshot, TROUBLES } from "../link/snapshot.ts";
import { useAppStore } from "../store/app-store.ts";
import { Section } from "../widgets/fields.tsx";
import { fixed } from "../widgets/format.ts";
import { Icon } from "../widgets/icon.tsx";
import { type Column, rowsOf, type Sorting, speedOf } from "./ordering.ts";

const HEADINGS: [Column, string, string][] = [
  ["name", "Vehicle", "name"],
  ["condition", "Status", "status"],
  ["height", "m", "height"],
  ["speed", "m/s", "speed"],
  ["battery", "Batt", "battery"],
];
const ROW_HEIGHT = matchMedia("(pointer: coarse)").matches ? 38 : 27;
const SPARE_ROWS = 4;

export function Condition({ text }: { text: string }): JSX.Element {
  return TROUBLES.includes(text) ? (
    <b class={text === "Moving" ? "trouble alarm" : "trouble"}>
      <Icon name="warning" />
      {text}
    </b>
  ) : (
    <span>{text}</span>
  );
}

export const percent = (share: number): string => (Number.isNaN(share) ? "–" : `${Math.round(100 * share)}%`);

/** A virtualised table: only the visible rows exist, so it scrolls equally fast with a fleet of any size. */
export function FleetTable({ snapshot }: { snapshot: Snapshot }): JSX.Element {
  const { views, fleetSearch } = useAppStore();
  const { picked } = views.fly;
  const scroller = useRef<HTMLDivElement>(null);
  const search = fleetSearch.value;
  const [sorting, setSorting] = useState<Sorting>({ column: "name", isDescending: false });
  const [scrolled, setScrolled] = useState(0);
  const rows = useMemo(() => rowsOf(snapshot, search, sorting), [snapshot, search, sorting]);
  useLayoutEffect(() => scroller.current?.scrollTo({ top: 0 }), [search, sorting]);

  const { scene, frame, conditions, troubled, groups } = snapshot;
  const inSight = Math.ceil(Math.min(innerHeight, 1600) / 1.5 / ROW_HEIGHT);
  const first = clamp(Math.floor(scrolled / ROW_HEIGHT) - SPARE_ROWS, 0, Math.max(0, rows.length - 1));
  const shown = rows.slice(first, first + inSight + 2 * SPARE_ROWS);
  const onKeyDown = (event: KeyboardEvent): void => {
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity }[event.key];
    const box = scroller.current;
    if (steps === undefined || rows.length === 0 || !box) return;
    event.preventDefault();
    const place = clamp(rows.indexOf(picked.value[0]) + steps, 0, rows.length - 1);
    picked.value = [rows[place]];
    box.scrollTop = ROW_HEIGHT * (place + 1) - box.clientHeight / 2;
  };
  const sortBy = (column: Column): void =>
    setSorting({ column, isDescending: column === sorting.column && !sorting.isDescending });
  const count = search ? `${rows.length} of ${scene.vehicles.length}` : scene.vehicles.length.toLocaleString("en");
  return (
    <Section
      title="Fleet"
      aside={
        <small>
          {count}
          {troubled.length > 0 && ` · ${troubled.length} to look at`}
        </small>
      }
    >
      <input
        type="search"
        aria-label="Search the fleet"
        placeholder="Search by name or status"
        value={search}
        onInput={({ currentTarget }) => Object.assign(fleetSearch, { value: currentTarget.value })}
      />
      <div class="fleet-rows" ref={scroller} onScroll={({ currentTarget }) => setScrolled(currentTarget.scrollTop)}>
        <table
          // biome-ignore lint/a11y/noNoninteractiveElementToInteractiveRole: its rows are picked with the arrow keys.
          role="grid"
          tabIndex={0}
          aria-label="Vehicles"
          aria-rowcount={rows.length + 1}
          aria-activedescendant={`vehicle-${picked.value[0]}`}
          onKeyDown={onKeyDown}
        >
          <thead>
            <tr>
              {HEADINGS.map(([column, text, meaning]) => (
                <th
                  key={column}
                  aria-sort={column !== sorting.column ? undefined : sorting.isDescending ? "descending" : "ascending"}
                >
                  <button
                    type="button"
                    aria-label={`Sort by ${meaning}`}
                    title={`Sort by ${meaning}`}
                    onClick={() => sortBy(column)}
                  >
                    {text}
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            <tr class="gap" style={{ height: `${first * ROW_HEIGHT}px` }} />
            {shown.map((i, k) => (
              <tr
                key={k}
                id={`vehicle-${i}`}
                style={{ height: `${ROW_HEIGHT}px` }}
                aria-rowindex={first + k + 2}
                aria-selected={picked.value.includes(i)}
                onClick={() => Object.assign(picked, { value: [i] })}
              >
                <td title={scene.vehicles[i].id}>
                  {groups.simulated.has(scene.vehicles[i].id) && <abbr title="A simulated autopilot">sim</abbr>}
                  <bdi>{scene.vehicles[i].id}</bdi>
                </td>
                <td>
                  <Condition text={conditions[i]} />
                </td>
                <td>{fixed(frame.positions[3 * i + 2])}</td>
                <td>{fixed(speedOf(frame, i))}</td>
                <td>{percent(frame.batteries[i])}</td>
              </tr>
            ))}
            <tr class="gap" style={{ height: `${(rows.length - first - shown.length) * ROW_HEIGHT}px` }} />
          </tbody>
        </table>
        {rows.length === 0 && <p class="hint">No vehicle matches.</p>}
      </div>
    </Section>
  );
}
