import { signal } from "@preact/signals";
import type { Vec2 } from "../../shared/geometry/vector.ts";

/** What is being drawn on the live map, and which layers are shown on it. */
export class MapTools {
  readonly tool = signal<"zone" | "obstacle" | undefined>(undefined);
  readonly corners = signal<Vec2[]>([]);
  readonly obstacle = signal({ radius: 4, height: 40, isHidden: false });
  readonly layers = {
    routes: signal<boolean | undefined>(true),
    slots: signal<boolean | undefined>(true),
    voronoi: signal<boolean | undefined>(false),
    reservations: signal<boolean | undefined>(false),
    seen: signal<boolean | undefined>(false),
  };

  choose(tool: MapTools["tool"]["value"]): void {
    this.corners.value = [];
    this.tool.value = tool;
  }
}
