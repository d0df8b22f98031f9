// The designs that a search has tried, and its front so far. With one objective, they are in the order tried.

import { h } from "../dom.js";
import { boundsOf } from "../plan/geometry.js";

const [WIDTH, HEIGHT, BOTTOM, TITLE, DIGIT] = [310, 170, 32, 22, 7]; // px
const title = ({ label, unit }) => (unit ? `${label}, ${unit}` : label);

function ticks(low, high) {
  const rough = (high - low) / 5; // so that there are two or more
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) =>
    Number(((first + at) * step).toPrecision(8)),
  );
}

export function chart({ objectives, tried = [], front = [], designs }) {
  const isFront = objectives.length > 1;
  const place = (each) => (isFront ? [each.means[1], each.means[0]] : [each.number, each.means[0]]);
  const best = (isFront && designs ? designs : front).filter((each) => !each.means.includes(null));
  if (!tried.length) return null;
  const [low, high] = boundsOf([...tried, ...best].map(place));
  const spans = [0, 1].map((axis) => {
    const margin = (high[axis] - low[axis]) * 0.06 || Math.abs(high[axis]) * 0.05 || 1;
    return [low[axis] - margin, high[axis] + margin];
  });
  const left = TITLE + DIGIT * Math.max(3, ...ticks(...spans[1]).map((each) => String(each).length));
  const x = (value) => left + ((WIDTH - left - 6) * (value - spans[0][0])) / (spans[0][1] - spans[0][0]);
  const y = (value) => 4 + ((HEIGHT - BOTTOM - 4) * (spans[1][1] - value)) / (spans[1][1] - spans[1][0]);
  const dot = (css, r) => (each) =>
    h("circle", {
      class: each.isBaseline ? "baseline" : css,
      cx: x(place(each)[0]),
      cy: y(place(each)[1]),
      r: each.isBaseline ? 4 : r,
    });
  return h(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The designs tried so far" },
    ticks(...spans[1]).map((each) => [
      h("path", { d: `M${left} ${y(each)}H${WIDTH}` }),
      h("text", { class: "up", x: left - 4, y: y(each) }, each),
    ]),
    ticks(...spans[0]).map((each) => h("text", { x: x(each), y: HEIGHT - BOTTOM + 9 }, each)),
    h("text", { x: (left + WIDTH) / 2, y: HEIGHT - 7 }, isFront ? title(objectives[1]) : "Designs tried"),
    h("text", { transform: `translate(7 ${(HEIGHT - BOTTOM) / 2}) rotate(-90)` }, title(objectives[0])),
    tried.map(dot("tried", 2)),
    best.map(dot("front", 4)),
    (designs && isFront ? [] : tried.filter((each) => each.isBaseline)).map(dot()),
  );
}
