import { effect, signal } from "@preact/signals";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { CommandBody, Outcome } from "../../shared/api/commands.ts";
import type { FlightRecord, ShowRecord } from "../../shared/api/records.ts";
import type { ShowReview } from "../../shared/api/replay.ts";
import type { Vec2 } from "../../shared/geometry/vector.ts";
import { Session } from "../link/session.ts";
import type { Group } from "../link/snapshot.ts";
import type { Player } from "../replay/player.ts";
import { View } from "../stage/stage.tsx";
import { Prompts } from "../widgets/prompts.tsx";
import { Editor } from "./editor.ts";

export const TABS = ["fly", "plan", "shows", "replays"] as const;
export type Tab = (typeof TABS)[number];

/** What is being drawn on the live map, and which layers are shown on it. */
class MapTools {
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

/** The console's state for one signed-in user. It outlives a change of tab. */
export class AppStore {
  readonly session: Session;
  readonly prompts = new Prompts();
  readonly tab = signal<Tab>("fly");
  readonly views: Record<Tab, View> = { fly: new View(), plan: new View(), shows: new View(), replays: new View() };
  readonly fleetSearch = signal("");
  readonly tools = new MapTools();
  readonly editor = new Editor();
  readonly show = signal<{ record: ShowRecord; minDistance?: number; player: Player<ShowReview> } | undefined>(
    undefined,
  );
  readonly recording = signal<{ record: FlightRecord; player: Player; isUnderWay: boolean } | undefined>(undefined);
  /** Rises whenever this console has changed what the server stores. */
  readonly libraryRevision = signal(0);

  constructor(token: string) {
    this.session = new Session(token);
    this.views.plan.camera.value = "top";
    // An open question or a selection belongs to the previous flight.
    effect(() => {
      void this.session.flightId.value;
      this.prompts.dismiss();
      this.views.fly.picked.value = [];
      this.fleetSearch.value = "";
    });
  }

  /** Shows the fleet table, with only the vehicles that this search finds. */
  findVehicles(search: Group | "moving"): void {
    this.tab.value = "fly";
    this.fleetSearch.value = search;
  }

  /** Shows a refusal, unless it only asks for a confirmation. */
  command(command: CommandBody, waitingText?: string): Promise<Outcome | undefined> {
    return this.prompts.attempt(waitingText, async () => {
      const outcome = await this.session.api.command(command).catch((error: Error) => {
        throw new Error(`The command ${command.type} was not confirmed. ${error.message}`);
      });
      if (!outcome.ok && !outcome.confirmation) throw new Error(outcome.error);
      if (outcome.warning) throw new Error(`The command was accepted, but not all have it. ${outcome.warning}`);
      return outcome;
    });
  }
}

export const AppStoreContext = createContext<AppStore | undefined>(undefined);
export const useAppStore = (): AppStore => useContext(AppStoreContext) as AppStore;
