import { hasLights, type Scenario } from "../../loader/scenario.ts";
import type { Feature, Scene, SceneIntruder } from "../../shared/api/scene.ts";
import { simplify } from "../../shared/geometry/simplify.ts";
import type { Obstacle } from "../../shared/world/obstacle.ts";

/** What has come into the world since the start, on the fleet's clock. Entries are only ever added. */
export interface WorldChanges {
  features: Feature[];
  intruders: SceneIntruder[];
}

export const solidFeature = (obstacle: Obstacle): Feature => ({
  kind: obstacle.known === false ? "unknown" : "solid",
  obstacle,
});

/** The world and the fleet, for drawing. Times in the scene count from `origin`. */
export function sceneOf(scenario: Scenario, changes: WorldChanges | undefined, origin = 0): Scene {
  const { name, rules, truth, vehicles, steps } = scenario;
  const shifted = (time: number | undefined): number | undefined => (time === undefined ? undefined : time - origin);
  const pictures = steps.flatMap(({ definition, spec }) => definition.pictureOf?.(spec) ?? []);
  return {
    name,
    separation: rules.separation,
    fences: truth.enclosures,
    ceiling: Number.isFinite(truth.ceiling) ? truth.ceiling : undefined,
    threats: truth.threats,
    threatRadius: truth.threatRadius,
    features: [
      ...truth.solids.map(solidFeature),
      ...truth.noFlyZones.map((obstacle): Feature => ({ kind: "zone", obstacle })),
      ...(changes?.features ?? []).map((one) => ({ ...one, from: shifted(one.from), until: shifted(one.until) })),
    ],
    intruders: (changes?.intruders ?? []).map((one) => ({ ...one, since: one.since - origin })),
    vehicles: vehicles.map(({ id, type: { kind, radius, trackingError } }) => ({ id, kind, radius, trackingError })),
    hasLights: hasLights(scenario),
    gates: truth.gates.length > 0 ? truth.gates : undefined,
    strokes:
      pictures.length > 0
        ? pictures.flatMap((picture) => picture.strokes.map(({ points }) => simplify(points, picture.tolerance / 2)))
        : undefined,
  };
}
