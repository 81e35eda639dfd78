import { expect, test } from "vitest";
import { svgOutlines } from "../../show/artwork/svg/outlines.ts";

const outlines = (content) => svgOutlines(`<svg viewBox="0 0 192 48">\n${content}</svg>`);

test("lengths are read in their units", () => {
  for (const rect of ['width="50%" height="100%"', 'width="1in" height="36pt"'])
    expect(outlines(`<rect ${rect}/>`)).toEqual(outlines('<rect width="96" height="48px"/>'));
});

test("a line keeps its corners, and ends where a later fill covers it", () => {
  const [before, after] = outlines(
    '<path d="M0 9H90V20" fill="none" stroke="red"/><rect x="30" width="20" height="30"/>',
  );
  const xs = ({ points }) => points.map(([x]) => Math.round(x));
  expect([xs(before), xs(after), after.color]).toEqual([
    [0, 30],
    [50, 90, 90],
    [255, 0, 0],
  ]);
});

const doubling = Array.from({ length: 40 }, (_, i) => `<g id="g${i + 1}"><use href="#g${i}"/><use href="#g${i}"/></g>`);

test.each([
  ['<rect width="3em" height="1"/>', 'on line 2, a <rect> whose width is "3em"'],
  ['<circle r="3" transform="rotate(45, 1)"/>', 'transform, "rotate(45, 1)", cannot be read'],
  ['<circle r="3" transform="spin(45)"/>', 'transform, "spin(45)", cannot be read'],
  ['<circle r="3" style="transform: scale(2); transform-origin: center"/>', "transform-origin"],
  ['<circle r="3" fill="ornage"/>', 'colour, "ornage", is not known'],
  ['<use href="other.svg#a"/>', '"other.svg#a", which is not in the file'],
  ["<text>Hi</text>", "Convert it to paths"],
  ["<style>g:nth-child(2) { display: none }</style>", 'rule "g:nth-child(2)"'],
  ['<g><circle r="3"/>', "is not valid SVG"],
  ["<circle r=3 />", "is not valid SVG, near line 2"],
  ['<circle r="&size;"/>', "&size;"],
  ['<g id="a"><use href="#a"/></g>', "uses itself"],
  ['<clipPath id="a" clip-path="url(#a)"/><circle r="3" clip-path="url(#a)"/>', "cuts itself"],
  [`<defs><g id="g0"/>${doubling.join("")}</defs><use href="#g40"/>`, "too intricate"],
])("unsupported or invalid SVG is refused with the cause: case %#", (content, message) => {
  expect(() => outlines(content)).toThrow(message);
});
