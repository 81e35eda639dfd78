import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, Server } from "node:http";
import type { Socket } from "node:net";
import type { Clock } from "../../shared/runtime/clock.ts";
import { ApiError } from "../service/api-error.ts";
import { ConnectionRoom } from "./connection-room.ts";

export type Role = "viewer" | "operator";

/** The most clients that each role may have on each channel that stays open. */
const MAX_CLIENTS = 100;

export interface AccessOptions {
  tokens: Partial<Record<Role, string>>;
  /** Origins of pages that may call the server, besides its own. */
  origins: string[];
  /** Requests a second for each role. */
  rateLimit: number;
  clock: Clock;
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

export const bearerOf = ({ headers }: IncomingMessage): string | undefined =>
  /^Bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1];

/** Decides who may do what, in the same way for every channel. Each refusal is an ApiError. */
export class AccessControl {
  readonly counts = { unauthorised: 0, overRate: 0 };
  private readonly digests: [Role, Buffer][];
  private readonly used = new Map<string, number>();
  private readonly room = new ConnectionRoom();
  private second = 0;

  constructor(private readonly options: AccessOptions) {
    this.digests = (["operator", "viewer"] as const).flatMap((role) => {
      const token = options.tokens[role];
      return token ? [[role, digest(token)] as [Role, Buffer]] : [];
    });
  }

  /** Whether the request is cross-origin. Throws if its origin is not allowed. */
  checkOrigin({ headers: { origin, host } }: IncomingMessage): boolean {
    if (origin === undefined || (URL.canParse(origin) && new URL(origin).host === host)) return false;
    if (this.options.origins.includes(origin)) return true;
    throw new ApiError(403, "Pages from this origin may not use the server. Allow it with --origin.");
  }

  roleOf(token: unknown): Role {
    const role = this.holderOf(token);
    if (role) return role;
    this.counts.unauthorised++;
    throw new ApiError(401, "Send the header Authorization: Bearer TOKEN.");
  }

  /**
   * Authorises a request and counts it. Reads are rate-limited for each role and commands separately, so that reads
   * cannot starve commands.
   */
  admit(role: Role, isCommand: boolean): void {
    const { clock, rateLimit } = this.options;
    if (isCommand && role !== "operator")
      throw new ApiError(403, "A viewer's token can only look. Use the operator's.");
    if (Math.floor(clock.now()) !== this.second) this.used.clear();
    this.second = Math.floor(clock.now());
    const allowance = isCommand ? "commands" : role;
    this.used.set(allowance, (this.used.get(allowance) ?? 0) + 1);
    if ((this.used.get(allowance) ?? 0) <= rateLimit) return;
    this.counts.overRate++;
    throw new ApiError(429, `The limit is ${rateLimit} requests a second. Slow down, or raise it with --rate-limit.`);
  }

  /** Throws if a channel has no place for another client of this role. `present` has the role of each that it has. */
  admitClient(role: Role, present: Role[]): void {
    if (present.filter((other) => other === role).length >= MAX_CLIENTS)
      throw new ApiError(429, `${MAX_CLIENTS} clients are connected with the ${role}'s token, which is the limit.`);
  }

  /** Keeps others from using up a server's `maxConnections`, so that an operator can always connect. */
  keepRoomOn(server: Server): void {
    this.room.watch(server);
    server.on("request", (request) => this.noteConnection(request.socket, this.holderOf(bearerOf(request))));
  }

  /** Says whose a connection is, for a channel that has its token elsewhere than in a header. */
  noteConnection(socket: Socket, role: Role | undefined): void {
    if (role === "operator") this.room.keep(socket);
  }

  private holderOf(token: unknown): Role | undefined {
    // Digests are equally long, so a comparison takes the same time whatever was sent.
    const given = digest(typeof token === "string" ? token : "");
    return this.digests.find(([, known]) => timingSafeEqual(given, known))?.[0];
  }
}
