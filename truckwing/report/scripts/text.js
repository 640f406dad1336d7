// Times in words, and elements that hold text as text.
"use strict";

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const twoDigits = (number) => String(number).padStart(2, "0");
const percent = (share) => `${Math.round(100 * share)}%`;

// Asking for a style in the middle of a frame would make the browser work out all styles again.
const cssValues = {};
const cssValue = (name) => (cssValues[name] ??= getComputedStyle(document.documentElement).getPropertyValue(name));

/** A new element. Strings among the children become text nodes, never markup. */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function formatDuration(seconds) {
  if (seconds < 59.95) return `${Number(Number(seconds.toFixed(3)).toPrecision(3))} s`;
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const rest = `${twoDigits(whole % 60)} s`;
  return hours ? `${hours} h ${twoDigits(minutes)} min ${rest}` : `${minutes} min ${rest}`;
}

function formatLength(metres) {
  return metres < 1000 ? `${Number(metres.toPrecision(3))} m` : `${+(metres / 1000).toFixed(1)} km`;
}

/** The time of day or, when `start` is null, the time since the day began. */
function formatClock(start, seconds, withSeconds = true) {
  const whole = Math.round((start ?? 0) + seconds);
  const days = start === null ? 0 : Math.floor(whole / 86400);
  const hours = Math.floor(whole / 3600) - 24 * days;
  const parts = [start === null ? hours : twoDigits(hours), twoDigits(Math.floor(whole / 60) % 60)];
  if (withSeconds) parts.push(twoDigits(whole % 60));
  return parts.join(":") + (days ? ` +${days}d` : "");
}

/** The least of 1, 2, 5, 10, 20, … (or 0.5, 0.2, …) that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((step) => step * power).find((step) => step >= least);
}

function clockStep(least) {
  const steps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600];
  return steps.find((step) => step >= least) ?? 43200 * roundStep(Math.max(1, least / 43200));
}

/** The multiples of `step` from `low` to `high`. */
function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

/** The text, with its middle left out if it is wider than `width` on this canvas. */
function fitted(pen, text, width) {
  if (pen.measureText(text).width <= width) return text;
  const letters = [...text];
  for (let kept = Math.min(letters.length - 1, 40); kept > 2; kept--) {
    const tail = Math.ceil(kept / 3);
    const cut = [...letters.slice(0, kept - tail), "…", ...letters.slice(-tail)].join("");
    if (pen.measureText(cut).width <= width) return cut;
  }
  return "…";
}
