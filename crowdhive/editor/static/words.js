// Numbers and names as they are written on the page.

export const KINDS = {
  door: "Door",
  exit: "Exit",
  column: "Column",
  grid: "Grid of columns",
  wall: "Wall",
  obstacle: "Obstacle",
  stair: "Stair",
  crowd: "People",
  seating: "Seating",
  keep_out: "Keep-out",
  room: "Room",
};

export function number(value) {
  const size = Math.abs(value);
  const digits = size >= 1000 ? 0 : size >= 10 ? 1 : 2;
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }).replace("-", "−");
}

export function amount(value, unit) {
  if (value === null || value === undefined) return "no value";
  if (!unit && Number.isInteger(value)) return value.toLocaleString("en").replace("-", "−"); // a count
  return unit.startsWith("1/") ? number(value) + unit.slice(1) : `${number(value)} ${unit}`.trim();
}

export const signed = (value, unit = "") => (value > 0 ? "+" : "") + amount(value, unit);
export const metres = (value) => `${value.toFixed(2)} m`;
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
export const people = (count) => counted(count, "person", "people");
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
