import { InputError } from "../../shared/input-error.ts";
import { COMMANDS, describeItem, type MissionItem } from "./station-mission.ts";

const MAX_ITEMS = 20_000;

/** The items in the order in which an autopilot would take them, with every jump unrolled. */
export function inFlownOrder(items: MissionItem[], file: string, leftOut: Set<string>): MissionItem[] {
  const flown: MissionItem[] = [];
  const taken = new Map<MissionItem, number>();
  for (let next = 0, steps = 0; next < items.length; steps++) {
    if (steps > MAX_ITEMS)
      throw new InputError(`${file} has more than ${MAX_ITEMS} items, with its repeats. Shorten it.`);
    const item = items[next++];
    if (item.command !== COMMANDS.DO_JUMP) {
      flown.push(item);
      continue;
    }
    const [id, repeats] = item.params.map((value) => value ?? 0);
    const target = items.findIndex((other) => other.id === id);
    if (target < 0) throw new InputError(`${file}: ${describeItem(item)}, jumps to item ${id}, which is not there.`);
    if (repeats < 0 && target < next) {
      leftOut.add(`${describeItem(item)}, repeats for ever. The scenario flies one round and ends.`);
      break;
    }
    if (repeats >= 0 && (taken.get(item) ?? 0) >= repeats) continue;
    taken.set(item, (taken.get(item) ?? 0) + 1);
    next = target;
  }
  return flown;
}
