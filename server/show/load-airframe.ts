import { AIRFRAMES, Airframe } from "../../shared/airframe.ts";
import { InputError } from "../../shared/input-error.ts";
import { suggestion } from "../input/problem.ts";
import { schemaCheck } from "../input/schema-problems.ts";
import { SourceFile } from "../input/source-file.ts";
import { readTextFile } from "../input/text-file.ts";

const checkSchema = schemaCheck(Airframe);

/** A preset by its name, or a YAML or JSON file. */
export function loadAirframe(given: string): Airframe {
  if (Object.hasOwn(AIRFRAMES, given)) return AIRFRAMES[given];
  if (!/[./\\]/.test(given))
    throw new InputError(
      `"${given}" is neither a vehicle type nor a file. ${suggestion(given, Object.keys(AIRFRAMES))}`,
    );
  const source = new SourceFile(given, readTextFile(given));
  source.refuse(checkSchema(source.data));
  return source.data as Airframe;
}
