import { useEffect, useState } from "preact/hooks";
import { pause } from "./console-client.ts";
import type { Session } from "./session.ts";

/**
 * The latest answer to `ask`, which is called whenever `key` changes or the server is back, and then every `seconds`.
 * With no `key`, nothing is asked. A failed call clears the answer, so that an old one never passes for new.
 */
export function usePolled<Answer>(
  session: Session,
  key: string | false | undefined,
  ask: () => Promise<Answer>,
  seconds = Infinity,
): Answer | undefined {
  const [latest, setLatest] = useState<{ key: unknown; answer?: Answer }>();
  const isReady = session.isReady.value;
  useEffect(() => {
    let isWanted = Boolean(key) && isReady;
    const poll = async (): Promise<void> => {
      while (isWanted) {
        const answer = await ask().catch(() => undefined);
        if (isWanted) setLatest({ key, answer });
        if (answer !== undefined && seconds === Infinity) return;
        await pause(answer === undefined ? 2 : seconds);
      }
    };
    void poll();
    return () => {
      isWanted = false;
    };
  }, [key, isReady, seconds]);
  return latest?.key === key ? latest?.answer : undefined;
}
