import type { JSX } from "preact";
import type { Snapshot } from "../link/snapshot.ts";
import { SPACING_WINDOW, type Spacing } from "../link/spacing-watch.ts";
import { useAppStore } from "../store/app-store.ts";
import { Section } from "../widgets/fields.tsx";
import { Icon } from "../widgets/icon.tsx";

const [WIDTH, HEIGHT, TOP, BOTTOM] = [320, 78, 4, 64];
/** Points that are further apart than this many seconds have a break in the telemetry between them. */
const BREAK = 3;

export function SpacingChart({
  snapshot: { scene, frame, closest, spacings },
}: {
  snapshot: Snapshot;
}): JSX.Element | null {
  const { picked } = useAppStore().views.fly;
  if (!closest) return null;
  const { separation } = scene;
  const distances = spacings.map(({ distance }) => distance);
  const least = Math.min(...distances);
  const top = 1.15 * Math.max(2 * separation, Math.min(Math.max(...distances), 4 * least));
  const y = (distance: number): number => BOTTOM - (BOTTOM - TOP) * Math.min(1, distance / top);
  const step = ({ time, distance }: Spacing, i: number): string =>
    `${time - spacings[i - 1]?.time < BREAK ? "L" : "M"}${(WIDTH * (1 - (frame.time - time) / SPACING_WINDOW)).toFixed(1)},${y(distance).toFixed(1)}`;
  const isBroken = closest.distance < separation;
  const names = closest.pair.map((index) => scene.vehicles[index].id);
  return (
    <Section
      title="Closest pair"
      aside={
        <b class={isBroken ? "trouble" : undefined}>
          {isBroken && <Icon name="warning" />}
          {closest.distance.toFixed(2)} m
        </b>
      }
    >
      <svg
        class="spacing"
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        role="img"
        aria-label={`At least ${least.toFixed(2)} m in the last minute, of ${separation} m needed`}
      >
        <path class="axis" d={`M0,${BOTTOM}H${WIDTH}`} />
        <path class="limit" d={`M0,${y(separation)}H${WIDTH}`} />
        <text class="limit" x="0" y={y(separation) - 3}>
          limit {separation} m
        </text>
        <path class="line" d={spacings.map(step).join("")} />
        <text x="0" y={HEIGHT - 2}>
          −{SPACING_WINDOW} s
        </text>
        <text x={WIDTH} y={HEIGHT - 2} text-anchor="end">
          least {least.toFixed(2)} m, as reported
        </text>
      </svg>
      <button type="button" class="link" onClick={() => Object.assign(picked, { value: closest.pair })}>
        <bdi>{names[0]}</bdi> and <bdi>{names[1]}</bdi>
      </button>
    </Section>
  );
}
