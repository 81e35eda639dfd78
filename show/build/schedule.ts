/** In seconds from the start of the show. */
export interface Period {
  start: number;
  end: number;
}

export interface ScheduledMove extends Period {
  /** The seconds that the slowest drone would need with the best matching, if it had the air to itself. */
  bound: number;
}

/** When each part of a built show is flown. */
export interface Schedule {
  takeoff: Period;
  /** A scene starts when its figure is complete. `move` is the flight to it. */
  scenes: (Period & { name: string; move: ScheduledMove })[];
  return: ScheduledMove & { to: "own" | "any" };
  landing: Period;
  /** The share of the show that is spent in scenes. */
  pictureShare: number;
}

/** A table, line by line. */
export function describeSchedule({ takeoff, scenes, return: home, landing, pictureShare }: Schedule): string[] {
  const row = (name: string, { start, end }: Period, bound?: number): string[] => [
    name,
    ...[start, end, end - start, bound].map((seconds) => seconds?.toFixed(1) ?? ""),
  ];
  const rows = [
    ["Seconds", "Start", "End", "Length", "Bound"],
    row("Take-off", takeoff),
    ...scenes.flatMap((scene) => [row("  Move", scene.move, scene.move.bound), row(scene.name, scene)]),
    row(home.to === "own" ? "  Return to own pads" : "  Return to any pads", home, home.bound),
    row("Landing", landing),
  ];
  const width = Math.max(...rows.map(([name]) => name.length));
  return [
    ...rows.map(([name, ...cells]) => (name.padEnd(width) + cells.map((cell) => cell.padStart(8)).join("")).trimEnd()),
    `Pictures are ${Math.round(100 * pictureShare)} % of the show.`,
  ];
}
