import "../styles/night.css";
import "../styles/stage.css";
import "../styles/report.css";
import { effect } from "@preact/signals";
import { render } from "preact";
import { jumpTo, Player } from "../replay/player.ts";
import { ReplayLayers } from "../replay/replay-layers.tsx";
import { Timeline } from "../replay/timeline.tsx";
import { Stage, View } from "../stage/stage.tsx";

// The script inside every report.html. The rest of the page works without it.

function joinCharts(player: Player, view: View, host: HTMLElement): void {
  const goTo = (time: number, vehicles: number[]): void => {
    jumpTo(player, view, { time, vehicles });
    host.scrollIntoView({ block: "nearest" });
  };
  for (const chart of document.querySelectorAll<SVGSVGElement>("svg.chart")) {
    const [start, end, left, right] = (chart.dataset.axis ?? "").split(" ").map(Number);
    effect(() => {
      const x = left + ((right - left) * (player.time.value - start)) / (end - start);
      chart.querySelector(".playhead")?.setAttribute("transform", `translate(${x})`);
    });
    chart.addEventListener("click", ({ clientX, clientY }) => {
      const { x } = new DOMPoint(clientX, clientY).matrixTransform(chart.getScreenCTM()?.inverse());
      goTo(start + ((end - start) * (x - left)) / (right - left), []);
    });
  }
  for (const button of document.querySelectorAll<HTMLElement>("button.seek")) {
    const { time, vehicles = "" } = button.dataset;
    button.addEventListener("click", () => goTo(Number(time), vehicles.match(/\d+/g)?.map(Number) ?? []));
  }
}

async function start(host: HTMLElement): Promise<void> {
  const player = await Player.open(JSON.parse(document.querySelector("#replay-data")?.textContent ?? ""));
  const view = new View();
  player.showPoster();
  // The wheel scrolls the page, until the view has been clicked.
  host.addEventListener("wheel", (event) => document.activeElement !== event.target && event.stopPropagation(), {
    capture: true,
    passive: true,
  });
  host.replaceChildren();
  render(
    <>
      <Stage scene={player.replay.scene} motion={player} view={view}>
        <ReplayLayers player={player} view={view} />
      </Stage>
      <Timeline player={player} view={view} />
    </>,
    host,
  );
  joinCharts(player, view, host);
}

void start(document.querySelector("#replay") as HTMLElement);
