import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { messageOf } from "../../shared/input-error.ts";
import { Button } from "./fields.tsx";
import { Icon } from "./icon.tsx";

interface Question {
  title: string;
  text: string;
  /** On the button that says yes. */
  verb: string;
  isDangerous?: boolean;
}

/** Questions that must be answered, what is being waited for, and what has gone wrong. */
export class Prompts {
  readonly question = signal<(Question & { answer(isYes: boolean): void }) | undefined>(undefined);
  readonly errors = signal<string[]>([]);
  readonly waits = signal<{ text: string }[]>([]);

  ask(question: Question): Promise<boolean> {
    this.dismiss();
    const asker = document.activeElement as HTMLElement | null;
    return new Promise((resolve) => {
      const answer = (isYes: boolean): void => {
        this.question.value = undefined;
        // The element can take the focus only once the page behind is no longer inert.
        setTimeout(() => this.question.value || asker?.focus());
        resolve(isYes);
      };
      this.question.value = { ...question, answer };
    });
  }

  dismiss(): void {
    this.question.peek()?.answer(false);
  }

  /** Shows `text` while the work lasts. If the work fails, shows the error and returns undefined. */
  async attempt<Result>(text: string | undefined, work: () => Promise<Result>): Promise<Result | undefined> {
    const wait = { text: text ?? "" };
    if (text) this.waits.value = [...this.waits.value, wait];
    try {
      return await work();
    } catch (error) {
      this.errors.value = [...new Set([...this.errors.value, messageOf(error)])].slice(-3);
      return undefined;
    } finally {
      this.waits.value = this.waits.value.filter((other) => other !== wait);
    }
  }
}

/** Not a native modal dialog, since hold, home and land must stay in reach behind it. */
export function QuestionBox({ question }: { question: NonNullable<Prompts["question"]["value"]> }): JSX.Element {
  const { title, text, verb, isDangerous, answer } = question;
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => box.current?.querySelector("button")?.focus(), [question]);
  return (
    <div class="veil">
      <div ref={box} class="card" role="alertdialog" aria-labelledby="question-title" aria-describedby="question-text">
        <h2 id="question-title">{title}</h2>
        <p id="question-text">{text}</p>
        <div class="row end">
          <Button onClick={() => answer(false)}>Cancel</Button>
          <Button tone={isDangerous ? "danger" : "primary"} onClick={() => answer(true)}>
            {verb}
          </Button>
        </div>
      </div>
    </div>
  );
}

export function Notices({
  prompts: { errors, waits },
  progress,
}: {
  prompts: Prompts;
  progress?: string;
}): JSX.Element {
  return (
    <div class="notices">
      {waits.value.slice(-1).map(({ text }) => (
        <div key={text} class="notice" role="status">
          <i class="spinner" />
          <span>
            {text} <small>{progress}</small>
          </span>
        </div>
      ))}
      {errors.value.map((text) => (
        <div key={text} class="notice bad" role="alert">
          <Icon name="warning" />
          <span>{text}</span>
          <Button
            tone="quiet"
            icon="cross"
            label="Dismiss"
            onClick={() => Object.assign(errors, { value: errors.value.filter((other) => other !== text) })}
          />
        </div>
      ))}
    </div>
  );
}
