import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { add, hypot, type Vec3 } from "../../shared/geometry/vector.ts";
import { useAppStore } from "../store/app-store.ts";
import { NumberField, Section } from "../widgets/fields.tsx";

/** By physical key code, so that the keys form a cross in every layout. */
const KEYS: Record<string, { name: string; way: Vec3 }> = {
  KeyW: { name: "North", way: [0, 1, 0] },
  KeyA: { name: "West", way: [-1, 0, 0] },
  KeyS: { name: "South", way: [0, -1, 0] },
  KeyD: { name: "East", way: [1, 0, 0] },
  KeyR: { name: "Up", way: [0, 0, 1] },
  KeyF: { name: "Down", way: [0, 0, -1] },
};
/** The server stops the group when velocity commands stop, so they are repeated while a key is held. */
const REPEAT_MS = 300;
const CLIMB = 1;

function Pad(): JSX.Element {
  const { session, prompts } = useAppStore();
  const [speed, setSpeed] = useState(3);
  const [held, setHeld] = useState<string[]>([]);
  const press = (code: string): void => setHeld((codes) => (codes.includes(code) ? codes : [...codes, code]));
  const release = (code: string): void =>
    setHeld((codes) => (codes.includes(code) ? codes.filter((other) => other !== code) : codes));

  useEffect(() => {
    const listening = new AbortController();
    const onKeyDown = ({ code, target, ctrlKey, metaKey, altKey }: KeyboardEvent): void => {
      const isElsewhere =
        ctrlKey ||
        metaKey ||
        altKey ||
        prompts.question.value ||
        (target as HTMLElement).matches("select, input:not([type=checkbox])");
      if (code in KEYS && !isElsewhere) press(code);
    };
    addEventListener("keydown", onKeyDown, listening);
    addEventListener("keyup", ({ code }) => release(code), listening);
    // A key that is released in another window sends no keyup here.
    addEventListener("blur", () => setHeld([]), listening);
    return () => listening.abort();
  }, []);

  useEffect(() => {
    if (held.length === 0) return undefined;
    const [x, y, z] = held.reduce<Vec3>((sum, code) => add(sum, KEYS[code].way), [0, 0, 0]);
    const level = speed / (hypot(x, y) || 1);
    const send = (): unknown =>
      prompts.attempt(undefined, () => session.setVelocity([x * level, y * level, z * CLIMB]));
    const timer = setInterval(send, REPEAT_MS);
    send();
    return () => {
      clearInterval(timer);
      session.setVelocity([0, 0, 0]).catch(() => undefined);
    };
  }, [held, speed]);

  return (
    <Section title="Steer">
      <div class="pad">
        {Object.entries(KEYS).map(([code, { name }]) => (
          <button
            type="button"
            key={code}
            tabIndex={-1}
            style={{ gridArea: code }}
            aria-pressed={held.includes(code)}
            onPointerDown={() => press(code)}
            onPointerUp={() => release(code)}
            onPointerLeave={() => release(code)}
            onContextMenu={(event) => event.preventDefault()}
          >
            <kbd>{code.slice(3)}</kbd>
            {name}
          </button>
        ))}
      </div>
      <div class="row">
        <NumberField label="Speed, m/s" value={speed} min={0.1} max={50} onChange={setSpeed} />
        <p class="hint">Hold a key down. The group stops when you let go.</p>
      </div>
    </Section>
  );
}

export function SteerSection(): JSX.Element | null {
  const { flight, snapshot } = useAppStore().session;
  const step = snapshot.value?.mission.steps.at(-1);
  return flight.value?.stage === "flying" && step?.kind === "steer" && step.end === undefined ? <Pad /> : null;
}
