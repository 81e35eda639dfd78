// `npm run docs`: writes the generated pages of the manual.
import { writeFileSync } from "node:fs";
import { REFERENCE_PAGES } from "./reference-pages.ts";

for (const [path, generate] of Object.entries(REFERENCE_PAGES)) writeFileSync(path, generate());
