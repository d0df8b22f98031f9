"use strict";

/** Charts by plotly.js. A description is a Chart of charts.py. */
const Charts = (() => {
  const FORMS = {
    line: { mode: "lines" },
    dashes: { mode: "lines", line: { dash: "dash" } },
    steps: { mode: "lines", line: { shape: "hv" } },
    curve: { mode: "lines+markers" },
    bar: { mode: "lines+markers", marker: { size: 7, symbol: "line-ns-open" } },
    dots: { mode: "markers", marker: { size: 8, opacity: 0.75 } },
    crosses: { mode: "markers", marker: { size: 12, symbol: "x" } },
    faint: { mode: "markers", marker: { size: 4, opacity: 0.3 }, hoverinfo: "skip" },
  };
  const HEAD_COUNTS = [[0, "#ffffff"], [0.03, "#d5e7f4"], [0.4, "#3b97cf"], [1, "#062b4d"]];
  const hasMouse = matchMedia("(pointer: fine)").matches;

  /** plotly.js reads tags and formulas in any text. */
  const literal = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("$", "&#36;");

  /** Escaped, and broken into lines of about `most` letters. */
  function wrapped(text, most) {
    const lines = [""];
    for (const word of text.split(" ")) {
      if (lines.at(-1) && lines.at(-1).length + word.length > most) lines.push("");
      lines[lines.length - 1] += ` ${word}`;
    }
    return lines.map((line) => literal(line.trim())).join("<br>");
  }

  const axis = (label, more, letters = 40) => ({
    title: { text: wrapped(label, letters), standoff: 8, font: { size: 13 } },
    automargin: true, zeroline: false, showline: true, linecolor: "#5b626b", gridcolor: "#eceef1",
    exponentformat: "none", separatethousands: true, hoverformat: ",.4~r",
    ...more,
  });

  const sizeOf = (element) => ({ width: element.clientWidth, height: element.clientHeight });

  function plot(element, traces, layout) {
    const usual = {
      margin: { l: 10, r: 12, t: 10, b: 10 },
      font: { family: "system-ui, sans-serif", size: 12, color: "#1f2328" },
      legend: { orientation: "h", traceorder: "normal", x: 0, y: 1.02, yanchor: "bottom" },
      hovermode: "closest",
      dragmode: hasMouse ? "zoom" : false, // a finger must be able to scroll the page
    };
    return Plotly.react(element, traces, { ...usual, ...sizeOf(element), ...layout }, { displayModeBar: false });
  }

  /** A shape for each stretch that has both ends. */
  function bands({ x, low, high, colour }) {
    const stretches = [[]];
    x.forEach((_, k) => (low[k] === null || high[k] === null ? stretches.push([]) : stretches.at(-1).push(k)));
    return stretches.filter((own) => own.length).map((own) => ({
      x: [...own, ...own.slice().reverse()].map((k) => x[k]),
      y: [...own.map((k) => low[k]), ...own.slice().reverse().map((k) => high[k])],
      mode: "lines", fill: "toself", fillcolor: colour, opacity: 0.2, line: { color: colour, width: 1 },
      hoverinfo: "skip", showlegend: false,
    }));
  }

  function draw(element, { x_label, y_label, series, grid, ticks: counts }) {
    const traces = series.flatMap((each) => {
      const form = FORMS[each.form];
      const trace = {
        x: each.x, y: each.y, name: literal(each.name), hoverinfo: "x+y", ...form,
        line: { color: each.colour, ...form.line }, marker: { color: each.colour, ...form.marker },
      };
      return [...(each.low ? bands(each) : []), trace];
    });
    if (grid) {
      const colorbar = { title: { text: literal(grid.label), side: "right" }, thickness: 12 };
      const colours = grid.names.length ? { colorscale: HEAD_COUNTS, zmin: 0, zmax: grid.most, hoverinfo: "x+z" } : { colorscale: "Cividis", hoverinfo: "x+y+z" };
      traces.unshift({ type: "heatmap", x: grid.x, y: grid.y, z: grid.values, colorbar, ...colours });
    }
    const hasKey = series.length > 1 && typeof series[0].y[0] !== "string";
    const hasNames = typeof series[0]?.y[0] === "string";
    if (hasNames) for (const trace of traces) trace.y = trace.y.map((each) => wrapped(each, element.clientWidth > 500 ? 40 : 20));
    const ticks = (values) => (values?.length <= 8 ? { tickvals: values } : {});
    const rows = grid?.names.length ? { tickvals: grid.y, ticktext: grid.names.map(literal), showgrid: false } : ticks(grid?.y);
    return plot(element, traces, { xaxis: axis(x_label, ticks(counts.length ? counts : grid?.x)), yaxis: axis(y_label, hasNames ? { tickfont: { size: 10 }, dtick: 1 } : rows, 26), showlegend: hasKey });
  }

  /** Draws the charts that are new, and resizes the others: each keeps its size in pixels. */
  function fit(root) {
    for (const element of root.querySelectorAll(".chart")) {
      const size = sizeOf(element);
      if (!size.width) continue;
      if (element.layout?.width === size.width && element.layout.height === size.height) continue;
      if (element.dataset.chart) draw(element, JSON.parse(element.dataset.chart));
      else if (element.layout) Plotly.relayout(element, size);
    }
  }

  return { axis, draw, fit, hasMouse, literal, plot, wrapped };
})();
