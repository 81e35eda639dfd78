import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { jumpToMark, type Player } from "../replay/player.ts";
import type { View } from "../stage/stage.tsx";
import { Button } from "../widgets/fields.tsx";
import { clockTime } from "../widgets/format.ts";
import { Icon } from "../widgets/icon.tsx";

const PAGE = 50;

export function MarkList({ player, view }: { player: Player; view: View }): JSX.Element {
  const [count, setCount] = useState(PAGE);
  const { marks } = player.replay;
  return (
    <>
      <ol class="marks">
        {marks.slice(0, count).map(({ time, text, isAlarm }, index) => (
          <li key={index}>
            <button
              type="button"
              class="entry"
              aria-current={player.mark.value === index || undefined}
              onClick={() => jumpToMark(player, view, index)}
            >
              <time class={isAlarm ? "trouble" : undefined}>
                {isAlarm && <Icon name="warning" />}
                {clockTime(time, 1)}
              </time>
              <span>{text.replace(/^At [\d.]+ s, /, "")}</span>
            </button>
          </li>
        ))}
      </ol>
      {marks.length > count && (
        <Button onClick={() => setCount(count + 4 * PAGE)}>Show more of the {marks.length}</Button>
      )}
    </>
  );
}
