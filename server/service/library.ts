import { subtle } from "node:crypto";
import { decodeDocument, encodeDocument } from "../../io/stored-document.ts";
import {
  type CheckedShow,
  convertShows,
  type Outline,
  type ScenarioBundle,
  type ShowSummary,
} from "../../loader/scenario-bundle.ts";
import type { DesignUpload, FlightRecord, MissionRecord, MissionUpload, ShowRecord } from "../../shared/api/records.ts";
import type { Clock } from "../../shared/runtime/clock.ts";
import type { ShowFile } from "../../show/load-show.ts";
import { joinParts } from "../store/recording-parts.ts";
import { eraseFile, getFile, putFile, readAll, type Store } from "../store/store.ts";
import { ApiError } from "./api-error.ts";
import type { RunTask } from "./jobs.ts";

interface Records {
  mission: MissionRecord;
  show: ShowRecord;
  flight: FlightRecord;
}
type Kind = keyof Records;

/** The same content has the same id, so an upload that is repeated stores nothing new. */
const idOf = async (bytes: Uint8Array): Promise<string> =>
  Buffer.from(await subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)).toString("hex", 0, 8);

/** The missions, shows and flights in the store. A file is stored before the record that lists it. */
export class Library {
  /** Throws if a file of so many bytes would leave too little room to fly. */
  requireRoom?: (bytes: number) => void;

  constructor(
    readonly store: Store,
    private readonly clock: Clock,
  ) {}

  async list<One extends Kind>(kind: One): Promise<Records[One][]> {
    const records: Records[One][] = [];
    for await (const { bytes } of readAll(this.store, "records", `${kind}.>`)) records.push(decodeDocument(bytes));
    return records;
  }

  /** Finds a record by its id, or else the latest with that name. */
  async lookUp<One extends Kind>(kind: One, idOrName: string): Promise<Records[One] | undefined> {
    const stored = /^[\w-]{1,64}$/.test(idOrName) ? await this.store.last("records", `${kind}.${idOrName}`) : undefined;
    return stored ? decodeDocument(stored.bytes) : (await this.list(kind)).findLast(({ name }) => name === idOrName);
  }

  async find<One extends Kind>(kind: One, idOrName: string): Promise<Records[One]> {
    const record = await this.lookUp(kind, idOrName);
    if (!record) throw new ApiError(404, `There is no ${kind} "${idOrName}".`);
    return record;
  }

  async put<One extends Kind>(kind: One, record: Records[One]): Promise<Records[One]> {
    await this.store.write("records", `${kind}.${record.id}`, encodeDocument(record));
    return record;
  }

  async addShow(file: ShowFile, run: RunTask): Promise<ShowRecord> {
    return this.keepShow(file, await run("checkShow", file));
  }

  async addDesign(upload: DesignUpload, run: RunTask): Promise<ShowRecord> {
    const { summary, bytes } = await run("buildShow", upload);
    return this.keepShow({ name: upload.name ?? "design", bytes }, summary);
  }

  async addMission(upload: MissionUpload, run: RunTask): Promise<MissionRecord> {
    const stored = await this.bundleWithIds(upload, run);
    return this.keepMission(stored, await run("checkMission", await this.withShowFiles(stored)));
  }

  /** Bundles an upload with the stored shows that it names. */
  async bundleFor(upload: MissionUpload, run: RunTask): Promise<ScenarioBundle> {
    return this.withShowFiles(await this.bundleWithIds(upload, run));
  }

  private async bundleWithIds(
    { scenario, name = "scenario.yaml", maps = {}, shows: given = {} }: MissionUpload,
    run: RunTask,
  ): Promise<ScenarioBundle<string>> {
    const named = await run("showsNamedIn", { name, scenario });
    const found = await Promise.all(
      named.map((file) => this.lookUp("show", Object.hasOwn(given, file) ? given[file] : file)),
    );
    const shows = Object.fromEntries(named.flatMap((file, i) => (found[i] ? [[file, found[i].id]] : [])));
    return { name, scenario, maps, shows };
  }

  /** Stores a scenario bundle that has already been read from disk and checked. */
  async keepBundle(bundle: ScenarioBundle<CheckedShow>, outline: Outline): Promise<MissionRecord> {
    const keep = async (file: CheckedShow): Promise<string> =>
      ((await this.lookUp("show", await idOf(file.bytes))) ?? (await this.keepShow(file, file.summary))).id;
    return this.keepMission(await convertShows(bundle, keep), outline);
  }

  private async keepShow({ name, bytes }: ShowFile, summary: ShowSummary): Promise<ShowRecord> {
    const id = await idOf(bytes);
    if (!(await this.store.last("records", `show.${id}`))) await this.keepFile(`show-${id}`, bytes);
    return this.put("show", { id, name, storedAt: this.clock.now(), ...summary });
  }

  private async keepMission(bundle: ScenarioBundle<string>, { moved, ...summary }: Outline): Promise<MissionRecord> {
    const id = await idOf(Buffer.from(JSON.stringify([bundle.scenario, bundle.maps, Object.values(bundle.shows)])));
    if (!(await this.store.last("records", `mission.${id}`)))
      await this.keepFile(`mission-${id}`, encodeDocument({ ...bundle, moved }));
    return this.put("mission", {
      id,
      storedAt: this.clock.now(),
      ...summary,
      shows: [...new Set(Object.values(bundle.shows))],
    });
  }

  /** The bundle as it is stored, with ids in place of its shows. */
  async sourceOf(mission: string): Promise<ScenarioBundle<string>> {
    return decodeDocument(await this.fileOf(`mission-${mission}`));
  }

  async showFile(idOrName: string): Promise<ShowFile> {
    const { id, name } = await this.find("show", idOrName);
    return { name, bytes: await this.fileOf(`show-${id}`) };
  }

  async bundleOf(mission: string): Promise<ScenarioBundle> {
    return this.withShowFiles(await this.sourceOf(mission));
  }

  private withShowFiles(bundle: ScenarioBundle<string>): Promise<ScenarioBundle> {
    return convertShows(bundle, (id) => this.showFile(id));
  }

  /** Refuses to remove a show that a mission uses, or a mission that a recording needs in order to be read. */
  async remove(kind: Kind, id: string): Promise<void> {
    const users =
      kind === "show"
        ? (await this.list("mission")).filter(({ shows }) => shows.includes(id))
        : (await this.list("flight")).filter(({ mission }) => kind === "mission" && mission === id);
    if (users.length > 0)
      throw new ApiError(
        409,
        `The ${kind === "show" ? "mission" : "flight"} ${users[0].id} needs this ${kind}. Remove that first.`,
      );
    await this.store.erase("records", `${kind}.${id}`);
    await (kind === "flight" ? this.store.erase("recordings", id) : eraseFile(this.store, `${kind}-${id}`));
  }

  /** Removes the flights whose recordings have expired from the store. */
  async forgetExpired(current: string | undefined): Promise<void> {
    for (const { id, loadedAt } of await this.list("flight")) {
      const isOld = id !== current && loadedAt < this.clock.now() - 86_400 * this.store.retention;
      if (isOld && !(await this.store.last("recordings", id))) await this.remove("flight", id);
    }
  }

  async recordingOf(flight: string): Promise<Uint8Array[]> {
    const messages: Uint8Array[] = [];
    // A copy, because a message is a view of a larger buffer, all of which would go to the worker.
    for await (const { bytes } of readAll(this.store, "recordings", flight)) messages.push(Uint8Array.from(bytes));
    return joinParts(messages);
  }

  private async keepFile(name: string, bytes: Uint8Array): Promise<void> {
    this.requireRoom?.(bytes.length);
    try {
      await putFile(this.store, name, bytes);
    } catch (error) {
      // Nothing lists the chunks of half a file, so nobody could remove them.
      await eraseFile(this.store, name).catch(() => undefined);
      throw error;
    }
  }

  private async fileOf(name: string): Promise<Uint8Array> {
    const bytes = await getFile(this.store, name);
    if (!bytes) throw new ApiError(404, `The store has no file ${name}.`);
    return bytes;
  }
}
