import Papa from "papaparse";
import { InputError } from "../../shared/input-error.ts";
import { decodeText } from "../../shared/text-decoding.ts";
import { countOf, needMemory } from "./memory.ts";

export interface Row {
  line: number;
  cells: string[];
}

const UNIT = /^(|[ckm]?m|met(er|re)s?|ft|feet|in|m?s(ec)?|deg|rad|units?|0255)$/;

/** A CSV file with commas, semicolons or tabs between its cells. Blank rows and trailing empty cells are dropped. */
export class Table {
  readonly rows: Row[];
  private readonly hasDecimalCommas: boolean;

  constructor(
    readonly file: string,
    bytes: Uint8Array,
  ) {
    const text = decodeText(bytes, file).replace(/^"?sep=."?$/im, "");
    needMemory(file, 300 * countOf(text, "\n") + 60 * countOf(text, ",;\t"));
    // The delimiter is taken from the last row, because the first may be a title with any punctuation in it.
    const last =
      text
        .slice(-4000)
        .split("\n")
        .findLast((line) => /\d/.test(line)) ?? "";
    const delimiter = [";", "\t"].find((mark) => last.includes(mark)) ?? ",";
    this.hasDecimalCommas = delimiter !== "," && /(^|[;\t])[ "]*[-\u2212]?[\d.]+,\d/m.test(text);
    const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n" });
    if (errors.length > 0)
      throw new InputError(`${file}:${(errors[0].row ?? 0) + 1}  has a quotation mark that is out of place.`);
    this.rows = data.flatMap((raw, i) => {
      const cells = raw.map((cell) => cell.trim());
      while (cells.at(-1) === "") cells.pop();
      return cells.length > 0 ? { line: i + 1, cells } : [];
    });
    const fence = this.rows.find(({ cells }) => cells[0].startsWith("```"));
    if (fence) this.refuse(fence, "is a Markdown code fence. Remove it.");
  }

  /** NaN for what is not a number. */
  valueOf(cell = ""): number {
    const text = (this.hasDecimalCommas ? cell.replace(",", ".") : cell).replace("\u2212", "-");
    return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  }

  /** The index of the first row that is mostly numbers. One bad cell does not make a data row pass for a title. */
  get firstData(): number {
    return this.rows.findIndex(
      ({ cells }) => cells.filter((cell) => !Number.isNaN(this.valueOf(cell))).length >= Math.max(2, cells.length / 2),
    );
  }

  /** The column headings: the last row above the data with at least `leastCells` cells. A title has fewer. */
  header(leastCells: number): Row | undefined {
    const [above, last] = this.rows
      .slice(0, this.firstData)
      .filter(({ cells }) => cells.length >= leastCells)
      .slice(-2);
    if (last?.cells.every((cell) => UNIT.test(plainName(cell))))
      this.refuse(last, 'is a row of units. Remove it, and give lengths in metres, under headings such as "x [m]".');
    return last ?? above;
  }

  numberAt(row: Row, column: number, limit = 1e7): number {
    const value = this.valueOf(row.cells[column]);
    if (this.hasDecimalCommas && row.cells[column]?.includes("."))
      this.refuse(
        row,
        `column ${column + 1}, "${row.cells[column]}", has a point, but the file has decimal commas. Save it without thousands separators.`,
      );
    if (Math.abs(value) <= limit) return value;
    if (!row.cells[column]) this.refuse(row, `has nothing in column ${column + 1}. Give a number.`);
    const fault = Number.isNaN(value) ? "is not a number" : `is beyond ${limit}`;
    return this.refuse(row, `column ${column + 1}, "${row.cells[column].slice(0, 30)}", ${fault}.`);
  }

  /** Three whole levels from 0 to 255. */
  colorAt(row: Row, columns: number[]): [number, number, number] {
    const [red, green, blue] = columns.map((column) => {
      const level = this.numberAt(row, column);
      if (!Number.isInteger(level) || level < 0 || level > 255)
        this.refuse(row, `column ${column + 1} is ${level}, but a colour is a whole number from 0 to 255.`);
      return level;
    });
    return [red, green, blue];
  }

  refuse({ line }: Row, message: string): never {
    throw new InputError(`${this.file}:${line}  ${message}`);
  }
}

/** Lower case, with nothing but letters and digits: `x [m]` and `X_m` are both `xm`. */
export const plainName = (heading: string): string => heading.toLowerCase().replace(/[^a-z0-9]/g, "");

/** For each pattern, the column whose plain name matches it, or -1. */
export const columnsOf = ({ cells }: Row, patterns: RegExp[]): number[] =>
  patterns.map((pattern) => cells.findIndex((cell) => pattern.test(plainName(cell))));

export const POINT_HEADINGS = {
  x: /^(pos)?x(m|meters|metres)?$/,
  y: /^(pos)?y(m|meters|metres)?$/,
  z: /^(pos)?z(m|meters|metres)?$/,
  red: /^r(ed)?$/,
  green: /^g(reen)?$/,
  blue: /^b(lue)?$/,
};

export const decimal = (value: number, digits = 4): number => Number(value.toFixed(digits)) + 0;
