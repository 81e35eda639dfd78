import { ErrorCode, type NatsConnection, type NatsError } from "nats";
import type { Cancel } from "../../shared/runtime/clock.ts";

/** Every `serve` listens here, whatever its fleet and its role. */
const SUBJECT = "volery.servers";
const TIMEOUT_MS = 1000;

export function announceServer(connection: NatsConnection): Cancel {
  const subscription = connection.subscribe(SUBJECT, { callback: (_error, message) => void message?.respond() });
  return () => subscription.unsubscribe();
}

/** Whether any server is announced. NATS says at once if nobody listens, so silence is a server that is busy or frozen. */
export function isAnyServerThere(connection: NatsConnection): Promise<boolean> {
  return connection.request(SUBJECT, undefined, { timeout: TIMEOUT_MS }).then(
    () => true,
    (error: NatsError) => error.code === ErrorCode.Timeout,
  );
}
