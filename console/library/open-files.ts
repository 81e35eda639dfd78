import type { Desk } from "../desk.ts";
import { load } from "../fly/loading.ts";
import { openShow } from "./opening.ts";
import { mainOf, missionUploadOf, readUpload, storeShow } from "./uploads.ts";

/** A scenario is loaded, up to its checklist. A show or a design is stored, and its safety check opened. */
export async function openFiles(desk: Desk, files: File[]): Promise<void> {
  const { api } = desk.session;
  if (files.length === 0) return;
  await desk.prompts.attempt(undefined, async () => {
    const uploads = await Promise.all(files.map(readUpload));
    const main = mainOf(uploads);
    if (main.kind === "scenario") {
      await load(desk, main.name, async () => api.storeMission(await missionUploadOf(api, main, uploads)));
      return;
    }
    const record = await desk.prompts.attempt(`Storing ${main.name}`, () => storeShow(api, main, uploads));
    desk.libraryRevision.value++;
    if (record) await openShow(desk, record);
  });
}
