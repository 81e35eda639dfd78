import type { Vec3 } from "../shared/geometry/vector.ts";

interface Vehicle {
  id: string;
  position: Vec3;
  status: string;
}

const POLL_INTERVAL_MS = 250;
const MAX_LABELS = 30;

const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
const status = document.querySelector("#status") as HTMLElement;
const canvas = document.querySelector("canvas") as HTMLCanvasElement;
/** Only ever grows, so that the view holds still. */
const seen = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity };

function draw(vehicles: Vehicle[]): void {
  for (const {
    position: [x, y],
  } of vehicles) {
    seen.minX = Math.min(seen.minX, x - 10);
    seen.minY = Math.min(seen.minY, y - 10);
    seen.maxX = Math.max(seen.maxX, x + 10);
    seen.maxY = Math.max(seen.maxY, y + 10);
  }
  const scale = 0.9 * Math.min(canvas.width / (seen.maxX - seen.minX), canvas.height / (seen.maxY - seen.minY));
  const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.font = "12px system-ui";
  pen.fillStyle = "#1d5fa8";
  for (const { id, position } of vehicles) {
    const x = canvas.width / 2 + (position[0] - (seen.minX + seen.maxX) / 2) * scale;
    const y = canvas.height / 2 - (position[1] - (seen.minY + seen.maxY) / 2) * scale;
    pen.fillRect(x - 3, y - 3, 6, 6);
    if (vehicles.length <= MAX_LABELS) pen.fillText(id, x + 7, y + 4);
  }
}

function list(vehicles: Vehicle[]): void {
  const rows = vehicles.map(({ id, status: doing, position }) => {
    const row = document.createElement("tr");
    for (const text of [id, doing, ...position.map((metres) => `${metres.toFixed(1)} m`)])
      row.insertCell().textContent = text;
    return row;
  });
  document.querySelector("tbody")?.replaceChildren(...rows);
}

async function refresh(): Promise<void> {
  const response = await fetch("/api/v1/vehicles", { headers: { Authorization: `Bearer ${token}` } }).catch(
    () => undefined,
  );
  status.className = response?.ok ? "" : "stale";
  if (response?.ok) {
    const vehicles: Vehicle[] = await response.json();
    status.textContent = `${vehicles.filter((vehicle) => vehicle.status === "arrived").length} of ${vehicles.length} vehicles are at their goals.`;
    draw(vehicles);
    list(vehicles);
  } else {
    status.textContent = response
      ? "This link has no valid token. Open the one that volery serve printed."
      : "The server does not answer. What is shown is out of date.";
  }
  setTimeout(refresh, POLL_INTERVAL_MS);
}

await refresh();
