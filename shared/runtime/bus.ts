import type { Cancel } from "./clock.ts";

export type Receiver = (payload: Uint8Array, subject: string) => void;

/** Publish and subscribe, with no promise of delivery or order. */
export interface Bus {
  publish(subject: string, payload: Uint8Array): void;
  /** The last token of `subject` may be `*`, which matches any one token. */
  subscribe(subject: string, receive: Receiver): Cancel;
}
