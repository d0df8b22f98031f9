"use strict";

/** How a design is marked, in every chart. */
function lookOf(data, index) {
  if (index === data.chosen && index) return { name: "Recommended", colour: "#d55e00", symbol: "star", size: 18 };
  if (index === 0) return { name: "Baseline", colour: "#e69f00", symbol: "square", size: 12 };
  return { name: data.objectives > 1 ? "On the front" : "Best alternative", colour: "#0072b2", symbol: "circle", size: 11 };
}

/** The designs with their intervals, on any two axes, as figures/front.py draws them. Returns the function that draws them. */
function frontChart(data, choose) {
  const MARGIN = 0.14, NARROWEST_WITH_PLANS = 480, MOST_PLANS = 16;
  const [element, across, up, asked, pins] = ["front", "axis-across", "axis-up", "tried", "pins"].map((id) => document.getElementById(id));
  [across.value, up.value] = data.objectives > 1 ? [0, 1] : [1, 0];
  let state, x, y, shown;

  const hasLine = () => data.objectives === 2 && x + y === 1;
  const front = () => data.front.map((index) => data.designs[index].values);
  /** With three objectives, the one that is on neither axis. */
  const coloured = () => (data.objectives === 3 ? [2, 1, 0].find((k) => k !== x && k !== y) : null);
  const endsOf = (design, axis) => design.intervals[axis] ?? [design.values[axis], design.values[axis]];

  /** Round the reported designs, and round the better nine tenths of those tried if they are asked for. */
  function range(axis, tried) {
    const sign = data.axes[axis].maximised ? -1 : 1, others = tried.map((each) => each[axis]).sort((a, b) => sign * (a - b));
    const ends = [...shown.flatMap((index) => endsOf(data.designs[index], axis)), ...(axis < data.objectives ? others.slice(0, 0.9 * others.length) : others)];
    const low = Math.min(...ends), high = Math.max(...ends), room = MARGIN * (high - low) || 0.1 * Math.abs(high) + 0.1;
    return [low - room, high + room];
  }

  /** The line of the front, and the steps behind which one of its designs is better in both objectives. */
  function frontTraces(ranges) {
    const [farX, farY] = [x, y].map((axis, k) => ranges[k][data.axes[axis].maximised ? 0 : 1]);
    const points = front().sort((a, b) => Math.abs(b[x] - farX) - Math.abs(a[x] - farX));
    const corners = [[points[0][x], farY], ...points.flatMap((each, k) => [[each[x], each[y]], [points[k + 1]?.[x] ?? farX, each[y]]]), [farX, farY]];
    return [
      { x: corners.map((each) => each[0]), y: corners.map((each) => each[1]), name: "Dominated", legendrank: 2000, mode: "none", fill: "toself", fillcolor: "rgba(0,114,178,0.09)", hoverinfo: "skip" },
      { x: points.map((each) => each[x]), y: points.map((each) => each[y]), name: "Front", mode: "lines", line: { color: "#0072b2", width: 2.2 }, hoverinfo: "skip", showlegend: false },
    ];
  }

  const thirds = () => [Math.min, Math.max].map((end) => end(...shown.map((index) => data.designs[index].values[coloured()])));
  function colourOf(value) {
    const [low, high] = thirds();
    return data.colours[Math.round(((value - low) / (high - low) || 0) * (data.colours.length - 1))];
  }

  /** With a third objective as colour: its scale, and the shapes for the legend. */
  function keyTraces() {
    const [cmin, cmax] = thirds(), colorscale = data.colours.map((colour, k) => [k / (data.colours.length - 1), colour]);
    const colorbar = { title: { text: Charts.literal(data.axes[coloured()].label), side: "right" }, thickness: 10, outlinewidth: 0 };
    const looks = new Map(shown.map((index) => lookOf(data, index)).map((look) => [look.name, look])), empty = { x: [null], y: [null], mode: "markers", hoverinfo: "skip" };
    return [
      ...[...looks.values()].map(({ name, symbol, size }) => ({ ...empty, name, marker: { symbol, size, color: "#fff", line: { color: "#1f2328", width: 1 } } })),
      { ...empty, showlegend: false, marker: { color: [cmin], cmin, cmax, colorscale, colorbar, showscale: true } },
    ];
  }

  function designTrace(index, named) {
    const design = data.designs[index], { name, colour, symbol, size } = lookOf(data, index), third = coloured();
    const bar = (axis) => {
      const [low, high] = endsOf(design, axis), mean = design.values[axis];
      return { array: [high - mean], arrayminus: [mean - low], visible: high > low, color: third === null ? colour : "#5b626b", thickness: 1.3, width: 3 };
    };
    const lines = [design.caption, ...data.axes.slice(0, data.objectives).map((axis, k) => `${axis.label}: ${design.texts[k]}`)];
    const marker = third === null ? { color: colour, symbol, size } : { color: colourOf(design.values[third]), symbol, size: size + 5, line: { color: "#1f2328", width: 1 } };
    return {
      x: [design.values[x]], y: [design.values[y]], error_x: bar(x), error_y: bar(y), meta: index, mode: "markers", marker,
      name, legendgroup: name, showlegend: third === null && !named.has(name) && Boolean(named.add(name)),
      hovertext: [lines.map(Charts.literal).join("<br>")], hoverinfo: "text", opacity: state.keeps(design.values) ? 1 : 0.15,
    };
  }

  function ring(index, name, symbol, size) {
    if (!shown.includes(index)) return [];
    const { values } = data.designs[index];
    return [{ x: [values[x]], y: [values[y]], name, mode: "markers", hoverinfo: "skip", marker: { symbol, size, color: "#1f2328", line: { width: 1.3 } } }];
  }

  function draw(next = state) {
    [state, x, y] = [next, Number(across.value), Number(up.value)];
    shown = [...data.designs.keys()].filter((index) => [x, y].every((axis) => data.designs[index].values[axis] !== null));
    element.parentElement.hidden = data.objectives === 1 && !asked.checked;
    if (element.parentElement.hidden) return;
    const tried = asked.checked ? data.tried.filter(state.keeps) : [], ranges = [range(x, tried), range(y, tried)], named = new Set();
    const faint = {
      x: tried.map((each) => each[x]), y: tried.map((each) => each[y]), name: "Tried: one run or a few", mode: "markers",
      marker: { color: "#777", size: 4, opacity: 0.25 }, hoverinfo: "skip",
    };
    const traces = [
      ...(hasLine() ? frontTraces(ranges) : []), ...(tried.length ? [faint] : []), ...shown.map((index) => designTrace(index, named)),
      ...(coloured() === null ? [] : keyTraces()), ...ring(data.knee, "Knee", "diamond-open", 20), ...(state.index === data.chosen ? [] : ring(state.index, "Chosen", "circle-open", 30)),
    ];
    Charts.plot(element, traces, {
      xaxis: Charts.axis(data.axes[x].label, { range: ranges[0] }), yaxis: Charts.axis(data.axes[y].label, { range: ranges[1] }),
      showlegend: true, uirevision: `${x} ${y} ${asked.checked}`,
    });
    if (!element.isWatched) watch();
    pin();
  }

  /** Each design's name, with a small plan of it if there is room for all of them. */
  function pin() {
    const { xaxis, yaxis } = element._fullLayout, [width, height] = [xaxis._length, yaxis._length];
    // With a width of its own it would stick out of the paper until the chart is redrawn, and the whole print would shrink.
    const right = `${element._fullLayout.width - xaxis._offset - width}px`;
    Object.assign(pins.style, { left: `${xaxis._offset}px`, top: `${yaxis._offset}px`, right, height: `${height}px` });
    const at = (across, up) => [xaxis.l2p(across), yaxis.l2p(up)], placeOf = (values) => at(values[x], values[y]);
    const inView = shown.filter((index) => placeOf(data.designs[index].values).every((each, k) => each >= 0 && each <= [width, height][k]));
    const elements = [...pins.querySelectorAll(".pin")];
    elements.forEach((each, index) => {
      each.hidden = !inView.includes(index);
      each.classList.toggle("chosen", index === state.index);
      each.querySelector("span").textContent = coloured() === null ? "" : `: ${data.designs[index].shorts[coloured()]}`;
    });
    for (const hasPlans of width > NARROWEST_WITH_PLANS && inView.length <= MOST_PLANS ? [true, false] : [false]) {
      pins.classList.toggle("with-plans", hasPlans);
      const grid = new Labels.Grid(width, height);
      if (hasLine()) grid.avoid(front().map(placeOf), { margin: 2 });
      for (const index of inView) {
        const design = data.designs[index], { values } = design;
        grid.avoid([placeOf(values)], { margin: [data.knee, data.chosen].includes(index) || coloured() !== null ? 12 : 7 });
        grid.avoid(endsOf(design, x).map((end) => at(end, values[y])), { margin: 3 });
        grid.avoid(endsOf(design, y).map((end) => at(values[x], end)), { margin: 3 });
      }
      const labels = inView.map((index) => ({ element: elements[index], place: placeOf(data.designs[index].values), side: [1, -1], radius: hasPlans ? 200 : 90, leader: hasPlans ? 4 : 16 }));
      if (!Labels.place({ width, height, leaders: pins.querySelector(".leaders") }, grid, labels)) break;
    }
  }

  function watch() {
    element.isWatched = true;
    element.on("plotly_click", ({ points }) => choose(points[0].data.meta));
    element.on("plotly_afterplot", pin);
  }

  element.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    choose((state.index + step + data.designs.length) % data.designs.length);
  });
  for (const control of [across, up]) control.addEventListener("change", () => draw());
  return draw;
}
