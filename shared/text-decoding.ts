import { InputError } from "./input-error.ts";

/** Binary formats that users give in place of text, by their magic bytes. */
const BINARIES = [
  ["\x89PNG", "a PNG picture, not text. A show design takes it as formation: { image: { file } }"],
  ["\xff\xd8\xff", "a JPEG picture, not text. A show design takes it once it is saved as a PNG"],
  ["%PDF-", "a PDF or Illustrator file, not text. Export it as SVG"],
  ["PK\x03\x04", "a zip, not text. Save a spreadsheet as CSV, and a KMZ as GeoJSON; a .skyc is a finished show"],
  ["\x1f\x8b", "compressed with gzip. Unpack it"],
];

/** Takes UTF-8 or UTF-16, with or without a byte-order mark, or what an XML file declares. Lines end in LF, whatever they ended in. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  const [, binary] = BINARIES.find(([magic]) => start.startsWith(magic)) ?? [];
  if (binary) throw new InputError(`${file} is ${binary}.`);
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r+\n?/g, "\n");
  } catch {
    // Which legacy code page was meant cannot be known, and a guess would change names.
    const lines = new TextDecoder(encoding).decode(bytes).split("\uFFFD")[0].split("\n");
    const place = `${lines.length}:${lines[lines.length - 1].length + 1}`;
    throw new InputError(
      `${file}:${place}  has a character that is not ${encoding.toUpperCase()}. Save the file as UTF-8.`,
    );
  }
}

function declaredEncoding(bytes: Uint8Array): string {
  const label = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w-]+)/.exec(String.fromCharCode(...bytes.subarray(0, 200)))?.[1];
  try {
    // A declaration that can be read a byte at a time is not in UTF-16, whatever it says.
    return new TextDecoder(label).encoding.replace(/^utf-16.*/, "utf-8");
  } catch {
    return "utf-8";
  }
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : declaredEncoding(bytes);
}
