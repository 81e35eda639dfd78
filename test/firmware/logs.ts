// With FIRMWARE_LOGS=DIR, keeps all that is known of each flight in a folder of DIR. Times are Unix seconds.
import { appendFileSync, cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { errorsOf } from "./judge.ts";

const HEADER = "time,t,id,x,y,z,vx,vy,vz,px,py,pz,pvx,pvy,pvz,pax,pay,paz,ex,ey,ez,error,phase,source,mode,armed";

/** `t` is on the report's clock. The columns that begin with p are the committed trajectory, and those with e the error. */
function truthRows(flight, id) {
  const fixed = (...values) => values.flat().map((value) => value.toFixed(3));
  return errorsOf(flight, id).map(({ time, position, velocity, planned, offset, error, phase, mode, isArmed }) =>
    [
      ...fixed(time, time - flight.startsAt),
      id,
      ...fixed(position, velocity, planned.position, planned.velocity, planned.acceleration, offset, error),
      ...[phase, planned.source, mode, Number(isArmed)],
    ].join(","),
  );
}

export function keepLogs(flight) {
  if (!process.env.FIRMWARE_LOGS) return;
  const folder = join(process.env.FIRMWARE_LOGS, flight.name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const write = (name, lines) => writeFileSync(join(folder, name), lines.map((line) => `${line}\n`).join(""));
  const asJson = (items) => items.map((item) => JSON.stringify(item));

  for (const { name, log } of flight.processes.all) appendFileSync(join(folder, `${name}.log`), log);
  for (const { id, log } of flight.fleet) writeFileSync(join(folder, `firmware-${id}.log`), log);
  for (const name of ["scenario.json", "export"])
    if (existsSync(join(flight.folder, name)))
      cpSync(join(flight.folder, name), join(folder, name), { recursive: true });
  write("wire.jsonl", asJson(flight.wire));
  write("statuses.jsonl", asJson(flight.claims.map(({ steps: _, ...claim }) => claim)));
  write(
    "actions.log",
    flight.actions.map(({ time, text }) => `${time.toFixed(2)} ${text}`),
  );
  if (!flight.figures) return;
  write("figures.txt", [flight.summary]);
  write("truth.csv", [HEADER, ...flight.fleet.flatMap(({ id }) => truthRows(flight, id))]);
  write(
    "decisions.log",
    (flight.decisions ?? []).map(({ time, text }) => `t=${time.toFixed(2)} ${text}`),
  );
}
