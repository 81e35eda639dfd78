import type { Cancel } from "../runtime/clock.ts";
import { wallClock } from "../runtime/wall-clock.ts";

/** Seconds between looks at the other servers, and how long each is given to answer. */
const LOOK_INTERVAL = 0.5;
const LOOK_TIMEOUT = 2;

async function isReady(url: string, stopped?: AbortController): Promise<boolean> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const cancel = wallClock.after(LOOK_TIMEOUT, abort);
  stopped?.signal.addEventListener("abort", abort);
  try {
    const response = await fetch(`${url}/readyz`, { signal: controller.signal });
    return (await response.json()).ok === true;
  } catch {
    return false;
  } finally {
    cancel();
    stopped?.signal.removeEventListener("abort", abort);
  }
}

/**
 * The addresses of a server and its standbys. A frozen server accepts connections and says nothing, just as a slow one
 * does, so the sign to leave it is that another says it is the active one.
 */
export class ServerList {
  current: string;
  private readonly urls: string[];

  constructor(urls: string | string[]) {
    this.urls = [...new Set([urls].flat().map((url) => url.replace(/\/+$/, "")))];
    [this.current] = this.urls;
  }

  get length(): number {
    return this.urls.length;
  }

  /** Goes on to the next server, unless another request has moved on already. */
  leave(url: string): void {
    if (this.current === url) this.current = this.urls[(this.urls.indexOf(url) + 1) % this.length];
  }

  /** Whether a server other than `url` is active. If so, it becomes the current one. */
  async findSuccessor(url: string, stopped?: AbortController): Promise<boolean> {
    const looks = this.urls
      .filter((other) => other !== url)
      .map(async (other) => ((await isReady(other, stopped)) ? other : Promise.reject()));
    const found = await Promise.any(looks).catch(() => undefined);
    if (found) this.current = found;
    return found !== undefined;
  }

  /** Calls `then` once, when a server other than `url` is active. */
  onSuccessor(url: string, then: () => void): Cancel {
    const stopped = new AbortController();
    let cancel: Cancel | undefined;
    const lookLater = (): void => {
      cancel = wallClock.after(LOOK_INTERVAL, async () => {
        const isFound = await this.findSuccessor(url, stopped);
        if (!stopped.signal.aborted) (isFound ? then : lookLater)();
      });
    };
    if (this.length > 1) lookLater();
    return () => {
      cancel?.();
      stopped.abort();
    };
  }

  /** Keeps a connection to the active server: `open` is called for each in turn, and what it returns closes that one. */
  follow(open: (url: string) => Cancel): Cancel {
    let stops: Cancel[] = [];
    const stop = (): void => {
      for (const one of stops) one();
    };
    const move = (): void => {
      stop();
      stops = [open(this.current), this.onSuccessor(this.current, move)];
    };
    move();
    return stop;
  }
}
