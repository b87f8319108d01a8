// Numbers as people read them.

const threeDecimals = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });
const twelveDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 12 });
const threeDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const twoDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 2 });

// A real count keeps its fraction, short of the digits that summing has blurred. Past 2^53 JavaScript has
// lost the last digits, so they are not shown.
export function count(value) {
  if (value > Number.MAX_SAFE_INTEGER) {
    return `≈${value.toExponential(3)}`;
  }
  if (value > 0 && value < 1e-6) {
    return Number(value.toPrecision(12)).toExponential();
  }
  return (value < 1e9 ? twelveDigits : threeDecimals).format(value);
}

// A bound with few decimals. `outward` is Math.floor or Math.ceil, so that it still holds.
export function bound(value, outward) {
  const scale = 10 ** Math.max(2, 2 - Math.floor(Math.log10(value)));
  return count(Number.isInteger(value) || scale === Infinity ? value : outward(value * scale) / scale);
}

function scaled(value, base, units) {
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) {
    value /= base;
  }
  return threeDigits.format(value) + units[unit];
}

export const short = (value) => scaled(value, 1000, ["", "k", "M", "G", "T", "P", "E"]);
export const size = (bytes) => scaled(bytes, 1024, [" B", " KiB", " MiB", " GiB", " TiB", " PiB"]);

// Never rounded to none or to all.
export function percent(share) {
  if (share > 0 && share < 1e-6) {
    return "<0.0001%";
  }
  return share > 0.99 && share < 1 ? ">99%" : `${twoDigits.format(100 * share)}%`;
}

export function duration(seconds) {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  if (days || hours) {
    return days ? `${days} d ${hours} h` : `${hours} h ${minutes} min`;
  }
  return minutes ? `${minutes} min` : `${Math.floor(seconds)} s`;
}

// A window or a step, which is never rounded.
export function period(seconds) {
  const [length, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([each]) => seconds % each === 0) || [1, "s"];
  return `${count(seconds / length)} ${unit}`;
}

// The time of day here, with the date unless it is today.
export function moment(date, withSeconds = true) {
  const today = date.toDateString() === new Date().toDateString();
  const day = today ? {} : { month: "short", day: "numeric" };
  const second = withSeconds ? "2-digit" : undefined;
  return date.toLocaleString("en-US", { ...day, hour: "2-digit", minute: "2-digit", second, hourCycle: "h23" });
}

export const collator = new Intl.Collator("en", { numeric: true });
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
