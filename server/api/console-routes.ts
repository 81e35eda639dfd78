import { gzipSync } from "node:zlib";
import type { FastifyInstance } from "fastify";
import { readConsoleFile } from "../package-files.ts";

const FILES = [
  ["/", "index.html", "text/html"],
  ["/console.js", "console.js", "text/javascript"],
  ["/console.css", "console.css", "text/css"],
] as const;

/** The page runs only its own script, and talks only to its own server. */
const POLICY = "default-src 'self'; img-src data:; object-src 'none'; base-uri 'none'; form-action 'none'";

/** The console's files, which hold no secret and need no token. */
export function consoleRoutes(app: FastifyInstance): void {
  for (const [path, file, type] of FILES) {
    const text = readConsoleFile(file);
    const packed = gzipSync(text);
    app.get(path, { schema: { hide: true } }, ({ headers }, reply) => {
      reply.type(`${type}; charset=utf-8`).headers({ "Content-Security-Policy": POLICY, Vary: "Accept-Encoding" });
      const takesGzip = /\bgzip\b/.test(headers["accept-encoding"] ?? "");
      return takesGzip ? reply.header("Content-Encoding", "gzip").send(packed) : reply.send(text);
    });
  }
}
