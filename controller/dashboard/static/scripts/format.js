// Figures as people read them.

const exact = new Intl.NumberFormat("en", { maximumFractionDigits: 4 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export const number = (value) => exact.format(value);
export const about = (value) => rough.format(value >= 0.005 ? value : 0);
export const percent = (share) => `${about(Math.round(share * 1000) / 10)}%`;
export const mbit = (value) => `${number(value)} Mbit/s`;
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const capitalized = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}`;
export const sentence = (text) => capitalized(text).replace(/(?<![.?])$/, ".");

export function span(seconds) {
  if (seconds < 120) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${about(seconds / 3600)} h`;
}
