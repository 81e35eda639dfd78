export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Minutes and seconds. */
export function clockTime(seconds: number, decimals = 0): string {
  const whole = Math.floor(Math.abs(seconds) * 10 ** decimals + 1e-6) / 10 ** decimals;
  const rest = (whole % 60).toFixed(decimals).padStart(decimals > 0 ? 3 + decimals : 2, "0");
  return `${seconds < 0 && whole > 0 ? "−" : ""}${Math.floor(whole / 60)}:${rest}`;
}

export const dateTime = (unixSeconds: number): string =>
  new Date(1000 * unixSeconds).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** With no minus sign on a zero. */
export const fixed = (value: number, decimals = 1): string => (Number(value.toFixed(decimals)) + 0).toFixed(decimals);
