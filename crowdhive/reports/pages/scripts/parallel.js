"use strict";

/** Parallel coordinates with filters, from plain lines: plotly's own need WebGL. Returns the function that draws them. */
function parallelChart(data, choose, filter) {
  const element = document.getElementById("parallel"), form = document.getElementById("filters");
  if (!element) return () => {};
  const MOST_VARIABLES = 5, MOST_TRIED = 150, AXIS_WIDTH = 120;
  const tried = data.tried.filter((_, k) => k % Math.ceil(data.tried.length / MOST_TRIED) === 0);
  const short = (value) => String(Number(value.toPrecision(4)));
  const field = (label, placeholder) => {
    const input = Object.assign(document.createElement("input"), { type: "number", step: "any", placeholder });
    input.setAttribute("aria-label", label);
    return input;
  };

  const axes = data.axes.slice(0, Math.max(data.objectives, Math.min(data.objectives + MOST_VARIABLES, Math.floor(document.body.clientWidth / AXIS_WIDTH)))).map((axis, k) => {
    const values = [...data.designs.map((each) => each.values[k]), ...tried.map((each) => each[k])].filter((each) => each !== null);
    const low = Math.min(...values), high = Math.max(...values);
    const [foot, head] = axis.maximised ? [high, low] : [low, high];
    const limits = [field(`${axis.label}: at least`, `≥ ${short(low)}`), field(`${axis.label}: at most`, `≤ ${short(high)}`)];
    const row = document.createElement("div");
    row.append(Object.assign(document.createElement("bdi"), { textContent: axis.label }), ...limits);
    form.firstElementChild.append(row);
    const height = (value) => (value === null ? null : head === foot ? 0.5 : (value - foot) / (head - foot));
    return { label: axis.label, foot, head, limits, height };
  });
  const places = axes.map((_, k) => k), heights = (values) => axes.map((axis, k) => axis.height(values[k]));

  // An empty field reads as NaN, which no comparison holds against.
  const keeps = (values) => axes.every(({ limits }, k) => !(values[k] < limits[0].valueAsNumber || values[k] > limits[1].valueAsNumber));

  function draw(state) {
    if (!document.getElementById("filtering").open) return;
    const kept = document.getElementById("tried").checked ? tried.filter(keeps) : [];
    const faint = {
      x: kept.flatMap(() => [...places, null]), y: kept.flatMap((each) => [...heights(each), null]),
      mode: "lines", line: { color: "rgba(119,119,119,0.13)", width: 1 }, hoverinfo: "skip",
    };
    const lines = data.designs.map((design, index) => {
      const { colour, symbol } = lookOf(data, index);
      return {
        x: places, y: heights(design.values), meta: index, mode: "lines+markers", opacity: keeps(design.values) ? 1 : 0.1,
        line: { color: colour, width: index === state.index ? 5 : 1.6, dash: index ? "solid" : "dash" },
        marker: { symbol, size: 8 }, selectedpoints: null, unselected: { marker: { opacity: 1 } }, hoverinfo: "text",
        hovertext: places.map((k) => Charts.literal(`${design.caption}: ${design.texts[k]}`)),
      };
    });
    const upright = (k, y0, y1, line) => ({ type: "line", x0: k, x1: k, y0, y1, line, layer: "below" });
    const shapes = axes.flatMap(({ limits, height, foot, head }, k) => {
      const ends = [Math.min(foot, head), Math.max(foot, head)].map((end, side) => limits[side].value === "" ? end : limits[side].valueAsNumber);
      const band = upright(k, ...ends.map((end) => Math.min(Math.max(height(end), 0), 1)), { color: "#f0d300", width: 14 });
      return [...(limits.some((each) => each.value !== "") ? [band] : []), upright(k, 0, 1, { color: "#5b626b", width: 1 })];
    });
    const annotations = axes.flatMap(({ foot, head }, k) =>
      [[-0.06, foot], [1.06, head]].map(([y, value]) => ({ x: k, y, text: short(value), showarrow: false })));
    const ticktext = axes.map((axis) => Charts.wrapped(axis.label, 13));
    Charts.plot(element, [faint, ...lines], {
      xaxis: { tickvals: places, ticktext, tickangle: 0, tickfont: { size: 11 }, side: "top", range: [-0.45, axes.length - 0.55], showgrid: false, zeroline: false, automargin: true, fixedrange: true },
      yaxis: { visible: false, range: [-0.12, 1.12] },
      shapes, annotations, selections: [], showlegend: false, dragmode: Charts.hasMouse ? "select" : false, selectdirection: "any",
    });
    const count = data.designs.filter((each) => keeps(each.values)).length;
    document.getElementById("kept").value = `${count} of ${data.designs.length} designs pass`;
    if (!element.isWatched) watch();
  }

  function watch() {
    element.isWatched = true;
    element.on("plotly_click", ({ points }) => choose(points[0].data.meta));
    element.on("plotly_selected", (event) => {
      const axis = event?.range && axes[Math.round((event.range.x[0] + event.range.x[1]) / 2)];
      if (!axis) return;
      const ends = event.range.y.map((height) => axis.foot + height * (axis.head - axis.foot)).sort((a, b) => a - b);
      axis.limits.forEach((input, side) => (input.value = short(ends[side])));
      setTimeout(() => filter(keeps));
    });
  }

  form.addEventListener("input", () => filter(keeps));
  form.addEventListener("reset", () => setTimeout(() => filter(keeps)));
  form.addEventListener("submit", (event) => event.preventDefault());
  return draw;
}
