import { crossingsOf } from "../support/races.ts";
import { timeOfReaching } from "../support/tracks.ts";
import { flyFile } from "./acceptance-flights.ts";
import { record } from "./checks.ts";

async function raced(file, change) {
  const { document, report, tracks } = await flyFile(file, change, 50);
  const [{ gates, to }, track] = [document.mission[0].race, tracks.get("v0")];
  const widest = Math.max(...crossingsOf(track, gates));
  return {
    isClean: report.ok && widest < gates[0].innerRadius,
    seconds: timeOfReaching(track, to, 0.2),
    ...report.races[0],
  };
}

function withHeading(airframe) {
  return (document) => {
    Object.assign(document, { timeLimit: 90 });
    Object.assign(document.vehicleTypes.racer, { airframe });
    Object.assign(document.vehicles[0], { heading: 90 });
    Object.assign(document.mission[0].race, { heading: "velocity", headingTolerance: 15 });
    return document;
  };
}

export async function checkFiveGates(file) {
  const fixed = await raced(file);
  record(
    "Five gates",
    fixed.isClean && fixed.seconds < 15,
    `${fixed.time} s, and ${fixed.seconds.toFixed(1)} s from the start of the run, against the thesis's 15.0`,
  );
  const [printed, tenfold] = [await raced(file, withHeading()), await raced(file, withHeading({ torque: 8.004e-3 }))];
  record(
    "Five gates, heading within 15°",
    [printed, tenfold].every(({ isClean, headingError }) => isClean && headingError <= 15) && tenfold.time < 19.2,
    `${printed.time} s with the yaw coefficient that the thesis prints, which ${printed.time < 19.2 ? "beats" : "MISSES"} its 19.2; ${tenfold.time} s with ten times that`,
  );
}
