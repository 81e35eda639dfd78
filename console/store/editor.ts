import { batch, computed, signal } from "@preact/signals";
import type { MissionUpload } from "../../shared/api/records.ts";
import { atHeight, type Vec2 } from "../../shared/geometry/vector.ts";
import { messageOf } from "../../shared/input-error.ts";
import { yamlOf } from "../../shared/scenario-text.ts";
import type { PlanOutline } from "../link/console-client.ts";
import type { Session } from "../link/session.ts";
import { blankDraft, type Draft, documentOf, inEditorsWords } from "./draft.ts";
import { emptyField, type Site } from "./site.ts";

export const FIRST_FLEET = 5;
const UNDO_STEPS = 100;
const STORAGE_KEY = "draft";

/** The mission that is being drawn. It outlasts a reload of the page. */
export class Editor {
  readonly site = signal<Site>(emptyField(FIRST_FLEET));
  readonly draft = signal<Draft>(blankDraft(this.site.value));
  readonly tool = signal<"waypoints" | "zone" | "fence">("waypoints");
  /** Whether a click adds a corner to the last zone, rather than beginning another. */
  readonly isZoneOpen = signal(false);
  readonly history = signal<Draft[]>([]);
  /** The planned preview, for as long as the site and the draft are unchanged. */
  readonly preview = computed(() => {
    const { site, draft, outline } = this.planned.value ?? {};
    return site === this.site.value && draft === this.draft.value ? outline : undefined;
  });
  private readonly planned = signal<{ site: Site; draft: Draft; outline: PlanOutline } | undefined>(undefined);
  /** Until somebody has drawn or chosen something, the editor takes on whichever mission is loaded. */
  isTouched = false;

  constructor() {
    const { site, draft } = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}");
    if (site) [this.site.value, this.draft.value, this.isTouched] = [site, draft, true];
  }

  /** Changes the site. What has been drawn stays, unless `afresh` is set. */
  moveTo(site: Site, afresh: boolean): void {
    batch(() => {
      this.site.value = site;
      if (afresh && this.isTouched) this.change(blankDraft(site));
      else if (afresh) this.draft.value = blankDraft(site);
    });
    if (this.isTouched) this.keep();
  }

  /** A change that continues the last one, as in a drag, is undone together with it. */
  change(changes: Partial<Draft>, goesOn = false): void {
    if (!goesOn) this.history.value = [...this.history.value.slice(-UNDO_STEPS), this.draft.value];
    this.draft.value = { ...this.draft.value, ...changes };
    this.isTouched = true;
    this.keep();
  }

  undo(): void {
    this.draft.value = this.history.value.at(-1) ?? this.draft.value;
    this.history.value = this.history.value.slice(0, -1);
    this.isZoneOpen.value = false;
    this.keep();
  }

  addPoint(point: Vec2): void {
    const { waypoints, zones, fence, height } = this.draft.value;
    const open = this.isZoneOpen.value ? zones.at(-1) : undefined;
    if (this.tool.value === "waypoints") this.change({ waypoints: [...waypoints, atHeight(point, height)] });
    else if (this.tool.value === "fence") this.change({ fence: [...fence, point] });
    else
      this.change({
        zones: open ? zones.with(-1, { ...open, polygon: [...open.polygon, point] }) : [...zones, { polygon: [point] }],
      });
    this.isZoneOpen.value = this.tool.value === "zone";
  }

  uploadOf(draft = this.draft.value): MissionUpload {
    const site = this.site.value;
    return { name: "mission.yaml", scenario: yamlOf(documentOf(site, draft)), maps: site.maps };
  }

  /**
   * Has the server fly a dry run, among the zones that are in force now. A steer step is up to the operator, and is
   * left out.
   */
  async plan({ api, flight }: Session): Promise<void> {
    const [site, draft] = [this.site.value, this.draft.value];
    const standing = flight.value?.directives.zones.map(({ polygon, height }) => ({ polygon, height })) ?? [];
    const dry = {
      ...draft,
      zones: [...draft.zones, ...standing],
      ending: draft.ending === "steer" ? "hover" : draft.ending,
    };
    const outline = await api.plan(this.uploadOf(dry)).catch((error): PlanOutline => {
      return { ok: false, duration: 0, problems: inEditorsWords(messageOf(error), site).split("\n"), vehicles: [] };
    });
    this.planned.value = { site, draft, outline };
  }

  private keep(): void {
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ site: this.site.value, draft: this.draft.value }));
    } catch {
      // A very large world does not fit. An older draft must not come back in its place.
      sessionStorage.removeItem(STORAGE_KEY);
    }
  }
}
