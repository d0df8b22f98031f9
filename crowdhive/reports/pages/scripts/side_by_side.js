"use strict";

/** The chosen design beside any other. `detailOf` gives a copy of one's panel. Returns the function that shows a choice. */
function sideBySide(data, detailOf, choose) {
  const pickers = ["first", "second"].map((id) => document.getElementById(id));
  const table = document.getElementById("differences");

  const signed = (value, digits, isExact = false) => (value > 0 ? "+" : "") + (isExact ? Number(value.toFixed(digits)) : value.toFixed(digits));

  /** Seed by seed, with Student's 95 % interval. */
  function difference(first, second, k) {
    if (first.values[k] === null || second.values[k] === null) return "not known";
    const mean = second.values[k] - first.values[k];
    if (!mean) return "the same";
    if (k >= data.objectives) return signed(mean, 2, true);
    const word = mean > 0 === data.axes[k].maximised ? "better" : "worse";
    if (!(first.intervals[k] || second.intervals[k])) return `${signed(mean, Math.abs(mean) < 10 ? 3 : 1, true)}, ${word}`;
    const steps = second.runs[k].map((value, run) => value - first.runs[k][run]);
    if (steps.length < 2) return signed(Number(mean.toPrecision(2)), 6, true);
    const variance = steps.reduce((sum, step) => sum + (step - mean) ** 2, 0) / (steps.length - 1);
    const half = data.student * Math.sqrt(variance / steps.length);
    const digits = Math.min(Math.max(0, -Math.floor(Math.log10(half / 2))), 5);
    const interval = `${signed(mean - half, digits)} to ${signed(mean + half, digits)}`;
    return `${signed(mean, digits)} (${interval}), ${Math.abs(mean) <= half ? "may be chance" : word}`;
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
      const place = document.getElementById(`${picker.id}-plan`), plan = detailOf(Number(picker.value)).querySelector(".plans .plan");
      const caption = plan?.querySelector("figcaption"), storey = caption?.querySelector(".storey");
      storey ? caption.replaceChildren(storey) : caption?.remove();
      place.replaceChildren(plan ?? "It cannot be built.");
    }
    const [first, second] = pickers.map((picker) => data.designs[picker.value]);
    table.replaceChildren(
      row("th", ["", first.caption, second.caption, "Change"]),
      ...[...data.axes.keys()].filter((k) => k < data.objectives || first.values[k] !== second.values[k])
        .map((k) => row("td", [data.axes[k].label, first.texts[k], second.texts[k], difference(first, second, k)])),
    );
    Page.fit(document.getElementById("compare"));
  }

  function showChosen(index) {
    const other = data.chosen || data.designs.length - 1;
    pickers[1].value = index;
    if (pickers[0].value === pickers[1].value) pickers[0].value = index ? 0 : other;
    show();
  }

  pickers[0].addEventListener("change", show);
  pickers[1].addEventListener("change", () => choose(Number(pickers[1].value)));
  showChosen(data.chosen);
  return showChosen;
}
