import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { View } from "../stage/stage.tsx";
import { Button, Select } from "../widgets/fields.tsx";
import { clockTime } from "../widgets/format.ts";
import { Icon } from "../widgets/icon.tsx";
import { jumpToMark, type Player } from "./player.ts";

const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16].map((speed) => [speed, `${speed}×`] as const);
/** Marks that fall on the same one of this many places along the track are drawn as one. */
const TICK_PLACES = 250;
const KEY_STEPS: Record<string, number> = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

function Ticks({ player: { replay, start, end } }: { player: Player }): JSX.Element {
  const places = new Map<number, boolean>();
  for (const { time, isAlarm } of replay.marks) {
    const place = Math.round(TICK_PLACES * Math.max(0, Math.min(1, (time - start) / (end - start || 1))));
    places.set(place, isAlarm || places.get(place) === true);
  }
  return (
    <div class="ticks" aria-hidden="true">
      {[...places].map(([place, isAlarm]) => (
        <i key={place} class={isAlarm ? "alarm" : ""} style={{ left: `${(100 * place) / TICK_PLACES}%` }} />
      ))}
    </div>
  );
}

/** The mark that was jumped to, for as long as the replay stands on it. */
function markInView({ replay, mark, time, start, end }: Player): number | undefined {
  const moment = replay.marks[mark.value ?? -1]?.time;
  return Math.max(start, Math.min(end, moment)) === time.value ? mark.value : undefined;
}

export function Timeline({ player, view }: { player: Player; view: View }): JSX.Element {
  const { start, end, replay } = player;
  const { marks } = replay;
  const time = player.time.value;
  const current = markInView(player);
  const previous = current === undefined ? marks.findLastIndex((mark) => mark.time < time) : current - 1;
  const next = current === undefined ? marks.findIndex((mark) => mark.time >= time) : current + 1;
  const noun = marks.length > 0 && marks.every(({ isAlarm }) => isAlarm) ? "violation" : "event";
  const ticks = useMemo(() => <Ticks player={player} />, [player]);
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === " ") player.toggle();
    else if (event.key in KEY_STEPS) player.seek(time + KEY_STEPS[event.key] * (event.shiftKey ? 0.1 : 1));
    else return;
    event.preventDefault();
  };
  return (
    <div class="timeline">
      {current !== undefined && (
        <p class={marks[current].isAlarm ? "caption alarm" : "caption"} role="status">
          {marks[current].isAlarm && <Icon name="warning" />}
          {marks[current].text}
        </p>
      )}
      <Button
        tone="primary"
        icon={player.isPlaying.value ? "pause" : "play"}
        label={player.isPlaying.value ? "Pause" : "Play"}
        onClick={() => player.toggle()}
      />
      <Button
        icon="previous"
        label={`Previous ${noun}`}
        disabled={!marks[previous]}
        onClick={() => jumpToMark(player, view, previous)}
      />
      <Button
        icon="next"
        label={`Next ${noun}`}
        disabled={!marks[next]}
        onClick={() => jumpToMark(player, view, next)}
      />
      <div class="track">
        {ticks}
        <input
          type="range"
          aria-label="Time"
          aria-valuetext={clockTime(time, 1)}
          min={start}
          max={end}
          step="any"
          value={time}
          onKeyDown={onKeyDown}
          onInput={({ currentTarget }) => player.seek(currentTarget.valueAsNumber)}
        />
      </div>
      <span class="clock">
        {clockTime(time, 1)} <small>/ {clockTime(end)}</small>
      </span>
      <Select
        label="Replay speed"
        options={SPEEDS}
        value={player.speed.value}
        onChoose={(speed) => Object.assign(player.speed, { value: speed })}
      />
    </div>
  );
}
