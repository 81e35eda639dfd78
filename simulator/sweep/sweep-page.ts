import { describeSettings } from "../../loader/settings.ts";
import { html, type Markup, table } from "../../report/pages/html.ts";
import { figures, metres, page, verdict } from "../../report/pages/page.ts";
import { histogram, type Range, rangeChart } from "../../report/pages/spread-charts.ts";
import { intervalText, rateText, type SweepReport, separationsOf, summariseSweep, tallyOf } from "./sweep-report.ts";

const MAX_ROWS = 1000;

/** How the runs fare at each value of one parameter, whatever the others are. */
function effectOf(name: string, { results }: SweepReport, limit: number | undefined): Markup {
  const values = [...new Set(results.map(({ settings }) => settings[name]))];
  const groups = values.map((value) => tallyOf(results.filter(({ settings }) => settings[name] === value)));
  const rates = groups.map((group, i): Range => {
    const { rate, low, high } = group.successRate;
    return { name: String(values[i]), low: 100 * low, middle: 100 * rate, high: 100 * high };
  });
  const pairs = groups.flatMap((group, i): Range[] => {
    const spread = group.minSeparation;
    return spread ? [{ name: String(values[i]), low: spread.min, middle: spread.median, high: spread.max }] : [];
  });
  const top = 1.1 * Math.max(limit ?? 0, ...pairs.map(({ high }) => high));
  return html`<h2>Success by ${name}</h2><p class="note">The rate, and its 95 % confidence interval.</p>
${rangeChart({ label: `Success rate by ${name}`, unit: "%", top: 100, ranges: rates })}
${
  pairs.length > 0 &&
  html`<h2>Closest pair by ${name}</h2><p class="note">The least, the median and the most of the runs.</p>
${rangeChart({ label: `Closest pair by ${name}`, unit: "m", top, ranges: pairs, limit })}`
}`;
}

function firstRows(headings: string[], rows: Parameters<typeof table>[1]): Markup {
  const rest = rows.length > MAX_ROWS && html`<p class="note">${rows.length - MAX_ROWS} more are in report.json.</p>`;
  return html`${table(headings, rows.slice(0, MAX_ROWS))}${rest}`;
}

export function sweepPage(report: SweepReport): string {
  const { points, failures, results, minSeparation, seeds } = report;
  const limits = new Set(points.map(({ separation }) => separation));
  const [limit] = limits.size === 1 ? limits : [];
  const varied = Object.keys(points[0].settings).filter((name) =>
    points.some(({ settings }) => settings[name] !== points[0].settings[name]),
  );
  const failureRows = failures.map(({ problems, replay }) => [problems.join(" "), html`<code>${replay}</code>`]);
  const pointRows = points.map(({ settings, passed, runs, successRate: rate, minSeparation: spread }) => [
    describeSettings(settings),
    `${passed} of ${runs}`,
    intervalText(rate),
    metres(spread?.min),
    metres(spread?.median),
  ]);
  const body = html`${verdict(report.ok, summariseSweep(report))}
${figures([
  [
    "Runs",
    String(report.runs),
    `seeds ${seeds[0]} to ${seeds[1]}${points.length > 1 ? `, in ${points.length} combinations` : ""}`,
  ],
  ["Success", rateText(report.successRate), intervalText(report.successRate)],
  ["Closest pair", metres(minSeparation?.min), limit === undefined ? "of any run" : `at least ${limit} m is needed`],
  ["Median", metres(minSeparation?.median), "of the runs' closest pairs"],
])}
${failures.length > 0 && html`<h2>Failures</h2>${firstRows(["What went wrong", "To replay it"], failureRows)}`}
${minSeparation !== null && html`<h2>Runs, by their closest pair</h2>${histogram("Runs by their closest pair", "m", separationsOf(results), limit)}`}
${varied.map((name) => effectOf(name, report, limit))}
${points.length > 1 && html`<h2>Combinations</h2>${firstRows(["Settings", "Passed", "Success rate", "Closest pair", "Median"], pointRows)}`}`;
  return page("Sweep", report.name, body, { hasReplay: false });
}
