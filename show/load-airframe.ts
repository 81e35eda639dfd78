import { suggestion } from "../io/input/problem.ts";
import { schemaCheck } from "../io/input/schema-problems.ts";
import { SourceFile } from "../io/input/source-file.ts";
import { readTextFile } from "../io/input/text-file.ts";
import { InputError } from "../shared/input-error.ts";
import { AIRFRAMES, Airframe } from "../shared/vehicle/airframe.ts";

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
