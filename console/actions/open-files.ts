import type { FlightRecord, ShowRecord } from "../../shared/api/records.ts";
import { Player } from "../replay/player.ts";
import type { AppStore } from "../store/app-store.ts";
import { load } from "./loading.ts";
import { mainOf, missionUploadOf, readUpload, storeShow } from "./uploads.ts";

/** `minDistance` takes the place of the show's own limit. */
export async function openShow(app: AppStore, record: ShowRecord, minDistance?: number): Promise<void> {
  await app.prompts.attempt(`Checking ${record.name}`, async () => {
    const player = await Player.open(await app.session.api.review(record.id, minDistance));
    player.showPoster();
    app.views.shows.reset();
    app.show.value = { record, minDistance, player };
    app.tab.value = "shows";
  });
}

export async function openRecording(app: AppStore, record: FlightRecord): Promise<void> {
  await app.prompts.attempt(`Reading the recording of ${record.name}`, async () => {
    const flight = app.session.flight.value;
    const isUnderWay = flight?.id === record.id && flight.stage !== "over";
    const player = await Player.open(await app.session.api.replay(record.id));
    player.toggle();
    app.views.replays.reset();
    app.recording.value = { record, player, isUnderWay };
  });
}

/** A scenario is loaded, up to its checklist. A show or a design is stored, and its safety check opened. */
export async function openFiles(app: AppStore, files: File[]): Promise<void> {
  const { api } = app.session;
  if (files.length === 0) return;
  await app.prompts.attempt(undefined, async () => {
    const uploads = await Promise.all(files.map(readUpload));
    const main = mainOf(uploads);
    if (main.kind === "scenario") {
      await load(app, main.name, async () => api.storeMission(await missionUploadOf(api, main, uploads)));
      return;
    }
    const record = await app.prompts.attempt(`Storing ${main.name}`, () => storeShow(api, main, uploads));
    app.libraryRevision.value++;
    if (record) await openShow(app, record);
  });
}
