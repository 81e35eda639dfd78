import type { Signal } from "@preact/signals";
import type { ComponentChildren, JSX } from "preact";
import { useId } from "preact/hooks";
import { Icon, type IconName } from "./icon.tsx";

interface ButtonProps {
  onClick(): unknown;
  icon?: IconName;
  tone?: "primary" | "caution" | "danger" | "quiet";
  disabled?: boolean;
  /** For one whose text does not say enough, or that has none. */
  label?: string;
  children?: ComponentChildren;
}

export const Button = ({ onClick, icon, tone, disabled, label, children }: ButtonProps): JSX.Element => (
  <button type="button" class={tone} disabled={disabled} aria-label={label} title={label} onClick={() => onClick()}>
    {icon && <Icon name={icon} />}
    {children}
  </button>
);

interface Options<Value> {
  label: string;
  options: readonly (readonly [Value, string])[];
  value: Value | undefined;
  onChoose(value: Value): void;
}

export function Choices<Value>({ label, options, value, onChoose }: Options<Value>): JSX.Element {
  return (
    <fieldset class="choices" aria-label={label}>
      {options.map(([option, text]) => (
        <button type="button" key={text} aria-pressed={option === value} onClick={() => onChoose(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

export function Select<Value>({ label, options, value, onChoose }: Options<Value>): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select
        id={id}
        value={options.findIndex(([option]) => option === value)}
        onChange={({ currentTarget }) => onChoose(options[currentTarget.selectedIndex][0])}
      >
        {options.map(([, text], i) => (
          <option key={text} value={i}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export const Check = ({
  label,
  checked,
  into,
}: {
  label: string;
  checked: boolean;
  into: Pick<Signal<boolean | undefined>, "value">;
}): JSX.Element => (
  <label class="check">
    <input
      type="checkbox"
      checked={checked}
      onChange={({ currentTarget }) => Object.assign(into, { value: currentTarget.checked })}
    />
    {label}
  </label>
);

interface NumberProps {
  label: string;
  value: number | undefined;
  onChange(value: number): void;
  min?: number;
  max?: number;
  /** What an empty field stands for, and what to do about one. Without this, it goes back to its last value. */
  empty?: { text: string; onEmpty(): void };
  isLabelHidden?: boolean;
}

/** Passes on only a number within bounds, and then shows just what it passed on. */
export function NumberField({
  label,
  value,
  onChange,
  min = -1e6,
  max = 1e6,
  empty,
  isLabelHidden,
}: NumberProps): JSX.Element {
  const take = (input: HTMLInputElement): void => {
    const isEmptied = empty !== undefined && input.value === "" && !input.validity.badInput;
    const taken = Number.isNaN(input.valueAsNumber) ? value : Math.min(max, Math.max(min, input.valueAsNumber));
    input.value = isEmptied ? "" : String(taken ?? "");
    if (isEmptied) empty.onEmpty();
    else if (taken !== undefined) onChange(taken);
  };
  return (
    <label class="field">
      <span class={isLabelHidden ? "unseen" : undefined}>{label}</span>
      <input
        ref={keepShowing(value)}
        type="number"
        step="any"
        min={min}
        max={max}
        placeholder={empty?.text}
        onChange={({ currentTarget }) => take(currentTarget)}
      />
    </label>
  );
}

/** Live data redraws the panels all the time, which must not wipe out what is being typed. */
const keepShowing =
  (value: number | undefined) =>
  (input: HTMLInputElement | null): void => {
    const text = String(value ?? "");
    if (!input || input.dataset.shown === text) return;
    input.dataset.shown = input.value = text;
  };

export function Section({
  title,
  aside,
  children,
}: {
  title: string;
  aside?: ComponentChildren;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <section aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

export function Verdict({ ok, children }: { ok: boolean; children: ComponentChildren }): JSX.Element {
  return (
    <div class={ok ? "result good" : "result bad"} role={ok ? "status" : "alert"}>
      <Icon name={ok ? "tick" : "warning"} />
      <div>{children}</div>
    </div>
  );
}

interface EntryProps {
  title: string;
  detail?: ComponentChildren;
  isFeatured?: boolean;
  isCurrent?: boolean;
  onClick(): unknown;
}

/** One of a list of things that can be opened. */
export const Entry = ({ title, detail, isFeatured, isCurrent, onClick }: EntryProps): JSX.Element => (
  <button
    type="button"
    class={isFeatured ? "entry featured" : "entry"}
    aria-current={isCurrent || undefined}
    onClick={() => onClick()}
  >
    <bdi>{title}</bdi>
    {detail && <small>{detail}</small>}
  </button>
);
