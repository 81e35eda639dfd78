import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Service } from "../service/service.ts";
import type { AccessControl } from "./access-control.ts";
import type { TelemetryStream } from "./telemetry-stream.ts";

/** Nearly every metric reads its source when it is scraped, so the hot paths only add to plain numbers. */
export function metricsOf(service: Service, access: AccessControl, telemetry: TelemetryStream): Registry {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, read: () => number): unknown =>
    new Gauge({
      name: `volery_${name}`,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });
  const counter = (name: string, help: string, read: () => number | undefined): unknown =>
    new Counter({
      name: `volery_${name}_total`,
      help,
      registers,
      collect() {
        this.reset();
        this.inc(read() ?? 0);
      },
    });
  const coordinator = (): NonNullable<Service["flight"]>["coordinator"] | undefined => service.flight?.coordinator;

  gauge("active", "1 on the active server, 0 on a standby.", () => Number(service.role === "active"));
  gauge("ready", "1 on the active server, while the store takes its writes.", () => Number(!service.notReadyReason));
  gauge(
    "unacknowledged_vehicles",
    "Vehicles yet to confirm a command.",
    () => coordinator()?.flight().unacknowledged.length ?? 0,
  );
  gauge("mission_failures", "Failures in the mission that is loaded.", () => coordinator()?.state.failures.length ?? 0);
  gauge("jobs", "Jobs under way.", () => service.jobs.summaries.filter(({ state }) => state === "running").length);
  new Gauge({
    name: "volery_vehicles",
    help: "Vehicles, by status.",
    labelNames: ["status"],
    registers,
    collect() {
      this.reset();
      for (const { status } of coordinator()?.vehicles() ?? []) this.inc({ status });
    },
  });
  const buckets = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.5, 2];
  const storing = new Histogram({
    name: "volery_grant_store_seconds",
    help: "How long grants wait for the store.",
    buckets,
    registers,
  });
  service.onStored = (seconds) => storing.observe(seconds);
  counter("grants", "Proposals granted in this flight.", () => coordinator()?.counts.grants);
  counter("refusals", "Proposals refused in this flight.", () => coordinator()?.counts.refusals);
  counter("vehicle_messages", "Messages from vehicles in this flight.", () => coordinator()?.counts.received);
  counter("malformed_messages", "Messages from vehicles that could not be read.", () => coordinator()?.malformed);
  counter(
    "vehicle_messages_over_rate",
    "Messages from vehicles dropped for their rate.",
    () => coordinator()?.counts.overRate,
  );
  counter("commands_accepted", "Commands carried out.", () => service.counts.accepted);
  counter("commands_refused", "Commands refused.", () => service.counts.refused);
  const [{ failed }, upkeep] = [service.library.store.health, service.upkeep.counts];
  counter("store_errors", "Requests to the store that failed.", () => failed.read + failed.write);
  counter("store_failed_writes", "Writes to the store that failed.", () => failed.write);
  counter("store_restarts", "Times that NATS was restarted because the store was stuck.", () => upkeep.restarts);
  counter("recordings_dropped", "Recordings removed to make room.", () => upkeep.droppedRecordings);
  counter("recording_frames_dropped", "Frames not recorded, for lack of room.", () => upkeep.droppedFrames);
  gauge("store_ok", "1 while the store works and has plenty of room.", () => Number(service.store.state === "ok"));
  gauge("store_used_bytes", "What JetStream holds.", () => service.store.usedBytes ?? Number.NaN);
  gauge("store_free_bytes", "The room that the store has left.", () => service.store.freeBytes ?? Number.NaN);
  gauge("unstored_commands", "Commands in force that are not yet stored.", () => service.store.unstoredCommands);
  counter("terms", "Times that this server became the active one.", () => service.counts.terms);
  counter("unauthorised_requests", "Requests with no valid token.", () => access.counts.unauthorised);
  counter("requests_over_rate", "Requests refused for their rate.", () => access.counts.overRate);
  counter("telemetry_frames_dropped", "Frames not sent to a slow client.", () => telemetry.dropped);
  return registry;
}
