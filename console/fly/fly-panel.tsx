import type { JSX } from "preact";
import { useDesk } from "../desk.ts";
import { AirspaceSection, SimulationSection } from "./airspace.tsx";
import { FlightSection } from "./flight-section.tsx";
import { MissionList } from "./mission-list.tsx";
import { Steering } from "./steering.tsx";

export function FlyPanel(): JSX.Element {
  const { session } = useDesk();
  const hasFlight = session.flightId.value !== undefined;
  if (!session.isOperator.value) return <FlightSection />;
  return (
    <>
      <FlightSection />
      <Steering />
      {hasFlight && session.simulation.value && <SimulationSection />}
      {hasFlight && <AirspaceSection />}
      <MissionList />
    </>
  );
}
