import type { FlightRecord, ShowRecord } from "../../shared/api/records.ts";
import type { Desk } from "../desk.ts";
import { Player } from "../replay/player.ts";

/** `minDistance` takes the place of the show's own limit. */
export async function openShow(desk: Desk, record: ShowRecord, minDistance?: number): Promise<void> {
  await desk.prompts.attempt(`Checking ${record.name}`, async () => {
    const player = await Player.open(await desk.session.api.review(record.id, minDistance));
    player.showPoster();
    desk.views.shows.reset();
    desk.show.value = { record, minDistance, player };
    desk.tab.value = "shows";
  });
}

export async function openRecording(desk: Desk, record: FlightRecord): Promise<void> {
  await desk.prompts.attempt(`Reading the recording of ${record.name}`, async () => {
    const flight = desk.session.flight.value;
    const isUnderWay = flight?.id === record.id && flight.stage !== "over";
    const player = await Player.open(await desk.session.api.replay(record.id));
    player.toggle();
    desk.views.replays.reset();
    desk.recording.value = { record, player, isUnderWay };
  });
}
