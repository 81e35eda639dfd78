import type { JSX } from "preact";

const PATHS = {
  play: "M4.5 2.8v10.4L13 8z",
  pause: "M5.5 3v10M10.5 3v10",
  previous: "M4 3v10M12.5 3.5L6.5 8l6 4.5z",
  next: "M12 3v10M3.5 3.5L9.5 8l-6 4.5z",
  home: "M2 8l6-5.5L14 8M4 7v6.5h8V7",
  land: "M8 2v8M4.5 6.8L8 10.3l3.5-3.5M2.5 13.5h11",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  tick: "M3 8.5l3.2 3.2L13 4.5",
  cross: "M4 4l8 8M12 4l-8 8",
  upload: "M8 10.5v-8M4.5 5.8L8 2.3l3.5 3.5M2.5 10.5v3h11v-3",
  download: "M8 2.5v8M4.5 7.2L8 10.7l3.5-3.5M2.5 10.5v3h11v-3",
  back: "M10 3L5 8l5 5",
  circle: "M8 4.5a3.5 3.5 0 1 0 .01 0z",
};
export type IconName = keyof typeof PATHS;

export const Icon = ({ name }: { name: IconName }): JSX.Element => (
  <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);
