import { Ajv, type ValidateFunction } from "ajv";
import { QUICK_AJV } from "../schema.ts";
import { isWellFormed, type WireTrajectory } from "../trajectory/codec.ts";
import { Downlink, Uplink } from "./messages.ts";

const PROTOCOL_VERSION = 1;
export const DEFAULT_FLEET = "default";

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true });

/** Escapes any text as one subject token, so that a dot, a space or a wildcard cannot change what it matches. */
export function subjectToken(name: string): string {
  const hex = (byte: number): string => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  return name.replace(/[^\w-]/gu, (character) => Array.from(encoder.encode(character), hex).join(""));
}

/** The subject on which a vehicle publishes (`up`) or subscribes (`down`). With no vehicle, the wildcard for all. */
export function subjectOf(fleet: string, direction: "up" | "down", vehicle?: string): string {
  const last = vehicle === undefined ? "*" : subjectToken(vehicle);
  return `volery.v${PROTOCOL_VERSION}.${subjectToken(fleet)}.${direction}.${last}`;
}

/** The subject to which every vehicle of a fleet subscribes. */
export const broadcastSubjectOf = (fleet: string): string => `volery.v${PROTOCOL_VERSION}.${subjectToken(fleet)}.all`;

export const encodeMessage = (message: Uplink | Downlink): Uint8Array => encoder.encode(JSON.stringify(message));

function trajectoriesIn(message: Uplink | Downlink): (WireTrajectory | undefined)[] {
  switch (message.type) {
    case "join":
      return [message.trajectory, message.landing];
    case "propose":
    case "dodge":
      return [message.trajectory];
    case "change":
      return [message.wayOut];
    case "welcome":
      return [message.expected];
    case "grant":
      return [message.landing, ...(message.nearby ?? []).map(({ trajectory }) => trajectory)];
    case "refusal":
    case "alert":
      return message.blockers.map(({ trajectory }) => trajectory);
    case "order":
      return message.instruction.kind === "target" || message.instruction.kind === "trajectory"
        ? [message.instruction.trajectory]
        : [];
    default:
      return [];
  }
}

function decoderFor<Message extends Uplink | Downlink>(schema: object): (payload: Uint8Array) => Message | undefined {
  let isValid: ValidateFunction<Message> | undefined;
  return (payload) => {
    isValid ??= new Ajv(QUICK_AJV).compile<Message>(schema);
    let message: unknown;
    try {
      message = JSON.parse(decoder.decode(payload));
    } catch {
      return undefined;
    }
    if (!isValid(message)) return undefined;
    return trajectoriesIn(message).every((trajectory) => !trajectory || isWellFormed(trajectory)) ? message : undefined;
  };
}

/** Both decoders return undefined for a malformed message. */
export const decodeUplink = decoderFor<Uplink>(Uplink);
export const decodeDownlink = decoderFor<Downlink>(Downlink);
