// SVGs as editors export them. Every shape is filled, so that each outline is an edge in a browser's picture too.

const page = (content) =>
  `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" viewBox="0 0 100 100">${content}</svg>`;

export const LOGOS = {
  "shapes and transforms": page(`<path d="M5 5C15 29 29 15 29 5a9 6 20 1 1 15 25q-9 9-36 5" fill="red"/>
<rect x="55%" y="5" width=".3in" height="15pt" rx="6" fill="hsl(200, 90%, 45%)" style="transform: skewX(10deg)"/>
<g transform="rotate(20 50 50),translate(10)scale(1.5 1)" color="teal" fill="currentColor"><circle cx="19" cy="69" r="9"/>
<ellipse cx="45" cy="55" rx="5" ry="12"/><polygon points="30,40 39,41 34,57" transform="matrix(1 0 -.2 1 5 2)"/></g>`),
  "style sheets":
    page(`<style>/* .a { fill: red } */ circle { fill: #08f } g > .a, #b { fill: orange } .a { fill: green }
g .gone { display: none } @media print { circle { display: none } } .none { fill: none }</style>
<circle cx="20" cy="20" r="12"/><circle class="a" cx="50" cy="20" r="12" fill="red"/><circle id="b" class="a" cx="80" cy="20" r="12"/>
<g><circle class="a" cx="20" cy="60" r="12"/><a><circle class="a" cx="50" cy="60" r="9"/><rect class="gone" width="90" height="90"/></a></g>
<rect class="none" width="70" height="70"/><rect opacity="0" width="60" height="80"/><g visibility="hidden"><rect width="40" height="90"/></g>`),
  "symbols and inner pages": page(`<symbol id="s" viewBox="10 10 10 10"><path d="M11 11h8l-4 8z"/></symbol>
<use href="#s" width="30" height="50" fill="red"/><use xlink:href="#s" x="40" y="5" width="20" height="20" fill="blue"/>
<svg x="10" y="55" width="80" height="40" viewBox="0 0 4 4" preserveAspectRatio="xMaxYMid slice"><circle cx="2" cy="2" r="1.5" fill="green"/></svg>`),
  "overlaps, paper and scraps off the page":
    page(`<rect width="100" height="100" fill="#fff"/><circle cx="35" cy="40" r="25" fill="yellow"/><circle cx="35" cy="40" r="25" fill="red"/>
<path fill-rule="evenodd" fill="blue" d="M40 30h45v45H40zm10 10h25v25H50z"/><circle cx="95" cy="90" r="14" fill="green"/><circle cx="300" r="50"/>`),
  "clips, masks and gradients":
    page(`<defs><linearGradient id="t"><stop stop-color="red"/><stop offset="100%" style="stop-color:#00f"/></linearGradient>
<linearGradient id="g" href="#t" gradientUnits="userSpaceOnUse" x1="0" x2="50" gradientTransform="rotate(20)"/>
<radialGradient id="r" href="#t" cx=".2" r="1"/><clipPath id="c"><path d="M5 5h40L25 60z"/></clipPath>
<mask id="m"><circle cx="70" cy="65" r="25" fill="#fff"/><circle cx="70" cy="70" r="8"/></mask></defs>
<g clip-path="url(#c)"><rect width="100" height="45" fill="url(#g)"/></g><rect x="40" y="50" width="58" height="48" fill="url('#r')" mask="url(#m)"/>`),
  "Illustrator's entities": `<?xml version="1.0"?><!DOCTYPE svg [<!ENTITY st0 "fill:#E30613;">]>
${page(`<switch><foreignObject requiredExtensions="x" width="1" height="1"/><g><circle style="&st0;" cx="50" cy="50" r="30"/></g><rect width="9" height="9"/></switch>`)}`,
};
