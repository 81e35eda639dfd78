import { type JetStreamManager, type NatsError, StorageType } from "nats";

const GAUGE = "volery_gauge";
const NO_ROOM = 10_047;
const [LARGEST, SMALLEST] = [2 ** 46, 2 ** 18];
/** These bring the answer to within 3 % of the limit. */
const BISECTIONS = 5;

/**
 * The bytes that a single NATS server lets JetStream store. It tells only its system account, but it refuses a stream
 * that reserves more, so empty streams are tried. Undefined if other streams have reserved it all.
 */
export async function measureLimit({ streams }: JetStreamManager): Promise<number | undefined> {
  const fits = async (bytes: number): Promise<boolean> => {
    try {
      await streams.add({ name: GAUGE, subjects: ["volery.gauge"], storage: StorageType.File, max_bytes: bytes });
    } catch (error) {
      if ((error as NatsError).api_error?.err_code === NO_ROOM) return false;
      throw error;
    }
    return streams.delete(GAUGE);
  };
  // A server that died while it measured has left one behind.
  await streams.delete(GAUGE).catch(() => undefined);
  let bytes = LARGEST;
  for (; !(await fits(bytes)); bytes /= 2) if (bytes <= SMALLEST) return undefined;
  for (let step = bytes / 2, left = BISECTIONS; left > 0; step /= 2, left--)
    if (await fits(bytes + step)) bytes += step;
  return bytes;
}
