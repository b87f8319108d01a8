// Numbers as people read them.

const full = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });
const threeDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const twoDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 2 });

// Past 2^53 JavaScript has lost the last digits, so they are not shown.
export function count(value) {
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    return `≈${value.toExponential(3)}`;
  }
  return (Math.abs(value) < 1 ? threeDigits : full).format(value);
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

export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
