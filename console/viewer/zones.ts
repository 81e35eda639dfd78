import type { Zone } from "../../shared/api/commands.ts";
import type { Feature, Scene } from "../../shared/api/scene.ts";

const zoneFeature = ({ polygon, height = Infinity }: Omit<Zone, "name">): Feature => ({
  kind: "zone",
  obstacle: { type: "prism", polygon, height },
});

export const withZones = (scene: Scene, zones: Omit<Zone, "name">[]): Scene => ({
  ...scene,
  features: [...scene.features, ...zones.map(zoneFeature)],
});
