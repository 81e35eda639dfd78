import { InputError } from "../../shared/input-error.ts";

export type Endpoint =
  | { kind: "udp" | "udpin" | "udpout" | "tcp"; host: string; port: number }
  | { kind: "serial"; path: string; baud: number };

const DEFAULT_BAUD = 57_600;

export function parseEndpoint(text: string): Endpoint {
  const [, path, baud = DEFAULT_BAUD] = /^serial:(?:\/\/(?=\/))?(.+?)(?::(\d+))?$/i.exec(text) ?? [];
  if (path && Number(baud) > 0) return { kind: "serial", path, baud: Number(baud) };
  const [, kind, inBrackets, bare, port] =
    /^(udp|udpin|udpout|tcp):(?:\/\/)?(?:\[(.+)\]|([^:/]+)):(\d{1,5})$/i.exec(text) ?? [];
  if (kind && Number(port) > 0 && Number(port) < 65_536)
    return { kind: kind.toLowerCase() as "udp", host: inBrackets ?? bare, port: Number(port) };
  throw new InputError(
    `"${text}" is not a MAVLink endpoint. Write udp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:PATH:BAUD.`,
  );
}
