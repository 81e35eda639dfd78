import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join("docs", name)),
];

/** The fenced blocks of a page. One with a title is a file for the reader to save. */
export function blocksOf(page) {
  const fences = readFileSync(page, "utf8").matchAll(/^( *)```(\w+)(?: title="(.+)")?\n([\s\S]*?)^ *```/gm);
  return [...fences].map(([, indent, language, file, text]) => ({
    language,
    file,
    text: text.replace(new RegExp(`^${indent}`, "gm"), ""),
  }));
}
