"use strict";

/** Any two designs. `detailOf` gives a copy of one's panel. */
function sideBySide(data, detailOf) {
  const pickers = ["first", "second"].map((id) => document.getElementById(id));
  const table = document.getElementById("differences");

  /** Seed by seed, with Student's 95 % interval. */
  function difference(first, second, k) {
    if (first.values[k] === null || second.values[k] === null) return "not known";
    const mean = second.values[k] - first.values[k], signed = (value, digits) => (value > 0 ? "+" : "") + value.toFixed(digits);
    const digitsFor = (size) => Math.min(Math.max(0, 1 - Math.floor(Math.log10(size))), 5);
    if (k >= data.objectives) return mean ? signed(mean, digitsFor(Math.abs(mean) / 10)) : "the same";
    const steps = second.runs[k].map((value, run) => value - first.runs[k][run]);
    if (steps.length < 2) return signed(mean, digitsFor(Math.abs(mean) || 1));
    const variance = steps.reduce((sum, step) => sum + (step - mean) ** 2, 0) / (steps.length - 1);
    const half = data.student * Math.sqrt(variance / steps.length);
    const word = Math.abs(mean) <= half ? "may be chance" : mean > 0 === data.axes[k].maximised ? "better" : "worse";
    if (!(first.halves[k] || second.halves[k]) || first === second) return mean ? `${signed(mean, digitsFor(Math.abs(mean) / 10))}, ${word}` : "the same";
    const digits = digitsFor(Math.max(half, 1e-9) * 2);
    return `${signed(mean, digits)} (${signed(mean - half, digits)} to ${signed(mean + half, digits)}), ${word}`;
  }

  function row(tag, texts) {
    const made = document.createElement("tr");
    for (const text of texts) {
      made.appendChild(document.createElement(tag)).appendChild(document.createElement("bdi")).textContent = text;
    }
    return made;
  }

  function show() {
    for (const picker of pickers) {
      const place = document.getElementById(`${picker.id}-plan`), plan = detailOf(Number(picker.value)).querySelector(".plan");
      plan?.querySelector("figcaption").remove();
      place.replaceChildren(plan ?? "It cannot be built.");
      Plans.watch(place);
    }
    const [first, second] = pickers.map((picker) => data.designs[picker.value]);
    table.replaceChildren(
      row("th", ["", first.caption, second.caption, "Change"]),
      ...data.axes.map((axis, k) => row("td", [axis.label, first.texts[k], second.texts[k], difference(first, second, k)])),
    );
  }

  pickers[1].value = data.chosen || data.designs.length - 1;
  for (const picker of pickers) picker.addEventListener("change", show);
  show();
}
