// The result: the time and its interval, its change from the saved design, and whatever is wrong.

import { show as showThing } from "../actions.js";
import { h, show } from "../dom.js";
import { figureNow, state, update, watch } from "../store.js";
import { amount, capital, counted, number, people, signed } from "../words.js";
import { button } from "./fields.js";

const COMBINED = { mean: "mean of the situations", worst: "worst situation" };
let former = null; // the last figure that was shown, in words

/** A message, which selects its thing if it names one. */
export function message({ text, things }, css) {
  const thing = things
    ?.map(([kind, name]) => state.scene.things.find((each) => each.name === name && (kind ?? each.kind) === each.kind))
    .find(Boolean);
  return thing
    ? button(text, () => showThing(thing), { class: `message ${css}` })
    : h("p", { class: `message ${css}` }, text);
}

function precision({ estimate }, { runs, state: stage }) {
  const interval =
    estimate.low === null ? "No interval yet" : `95 % interval ${number(estimate.low)} to ${number(estimate.high)}`;
  return `${interval} · ${counted(runs, "run")}${stage === "running" ? " so far" : ""}`;
}

/** A difference counts if its interval leaves out zero, and only at the end: one of many looks would mislead. */
function verdictOf({ change, isMaximised, isExact }) {
  if (!isExact && state.figure.state === "running") return "open";
  const isClear = change.mean !== 0 && (isExact || (change.low !== null && change.low * change.high > 0));
  return isClear ? (change.mean > 0 === isMaximised ? "better" : "worse") : "unclear";
}

function changeLines(measure, figure) {
  const { change, gain, saved, unit } = measure;
  const then = state.scene.file.exists ? "saved" : "opened";
  if (figure.isAsSaved) return h("p", { class: "change" }, `No change from the design as ${then}`);
  if (change?.low === 0 && change.high === 0)
    return h("p", { class: "change", id: "change" }, `The same as ${then}, on every seed`);
  if (!change)
    return h(
      "p",
      { class: "change" },
      figure.hasSaved === false ? `The design as ${then} has no figure to compare with` : "Comparing…",
    );
  if (change.mean === null) return h("p", { class: "change" }, saved === null && `As ${then}, not everyone got out`);
  const verdict = verdictOf(measure);
  const share = gain === null ? "" : ` (${Math.abs(100 * gain).toFixed(Math.abs(gain) < 0.1 ? 1 : 0)} %)`;
  const interval =
    change.low === null || measure.isExact ? "" : `${signed(change.low)} to ${signed(change.high, unit)}`;
  return [
    h(
      "p",
      { class: `change ${verdict}`, id: "change" },
      h("b", {}, signed(change.mean, unit) + share),
      ` from ${amount(saved, unit)} as ${then}`,
    ),
    h(
      "p",
      { class: "detail" },
      verdict === "unclear" && !measure.isExact
        ? `No clear difference${interval && ": "}${interval}`
        : interval && `${interval}, on the same seeds`,
    ),
  ];
}

function otherMeasure(measure) {
  const { label, estimate, unit, change } = measure;
  const differs = change?.mean && h("span", { class: `change ${verdictOf(measure)}` }, ` ${signed(change.mean)}`);
  return h("p", { class: "other" }, h("span", {}, label), h("span", {}, amount(estimate.mean, unit), differs || null));
}

function headline(figure) {
  const [main, ...others] = figure.measures;
  if (!figure.runs)
    return [
      h("h2", {}, "A Tawaf is not simulated while you edit"),
      h("p", { class: "detail" }, "One run takes minutes. Save it and use crowdhive simulate, or optimise."),
      figure.measures.map(otherMeasure),
    ];
  const { mean } = main.estimate;
  const differs = figure.savedPeople && figure.savedPeople !== figure.people;
  const fewest = figure.fewestPeople < figure.people && `${figure.fewestPeople.toLocaleString("en")} to `;
  former = mean === null ? null : amount(mean, main.unit);
  return [
    h(
      "h2",
      {},
      main.label,
      h("span", {}, fewest, people(figure.people), differs && `, was ${figure.savedPeople.toLocaleString("en")}`),
    ),
    h(
      "p",
      { class: `value${mean === null ? " none" : ""}`, id: "value", "data-mean": mean, "data-runs": figure.runs },
      former ?? "Not everyone gets out",
    ),
    mean !== null && [
      h("p", { class: "detail" }, precision(main, figure), figure.combine && ` · ${COMBINED[figure.combine]}`),
      changeLines(main, figure),
    ],
    Object.entries(figure.situations ?? {}).map(([name, own]) =>
      h("p", { class: "other" }, h("span", {}, name), amount(own, main.unit)),
    ),
    mean !== null && others.map(otherMeasure),
  ];
}

function problems({ left, broken = [], rules, runs, findings = [] }) {
  const doubts = findings.filter((each) => each.severity !== "guess");
  const where = left?.situation ? `, in the situation ${left.situation}` : "";
  return [
    left &&
      message(
        { text: `${capital(left.text)}${where}. People stay behind in ${left.runs} of ${counted(runs, "run")}.` },
        "problem",
      ),
    broken.map((each) =>
      message(
        { ...each, text: each.holds ? capital(each.text) : `Broken: ${each.text}` },
        each.holds ? "doubt" : "problem",
      ),
    ),
    h(
      "p",
      { class: "checks" },
      rules > 0 &&
        broken.every((each) => each.holds) &&
        h("span", { class: "holds" }, ["The rule holds", "Both rules hold"][rules - 1] ?? `All ${rules} rules hold`),
      doubts.length > 0 &&
        button(counted(doubts.length, "warning"), () => update({ tab: "notes" }), { class: "link doubt" }),
    ),
  ];
}

function content() {
  const [{ error, question }, figure] = [state.scene, figureNow()];
  if (question)
    return [h("h2", {}, "The drawing cannot be read yet"), h("p", { class: "detail" }, "Answer the question below.")];
  if (figure && (error || figure.error))
    return [h("h2", {}, "No figure: this must be put right"), message(error ?? figure.error, "problem")];
  if (figure?.measures) return [headline(figure), problems(figure)];
  const isCompiling = state.figure.isCompiling && "Compiling the simulator. That takes a minute or two, and only once.";
  return [
    h("h2", {}, state.preview && !state.pending ? "Editing" : "Simulating"),
    h("p", { class: "value waiting" }, "…"),
    h("p", { class: "detail" }, isCompiling || (former && `Before this edit: ${former}`)),
  ];
}

watch(["figure", "pending", "preview"], () => {
  const [figure, box] = [figureNow(), document.getElementById("figure")];
  const isWaiting = !figure || figure.state === "running";
  box.style.minHeight = isWaiting ? `${box.offsetHeight}px` : ""; // so that the fields below stay under the pointer
  box.classList.toggle("brief", Boolean(state.scene.question) || !state.scene.isBuilding);
  box.setAttribute("aria-busy", isWaiting);
  show("figure", content());
  if (!isWaiting && box.dataset.spoken !== String(figure.revision))
    show("spoken", [...box.children].map((each) => each.textContent).join(". "));
  if (!isWaiting) box.dataset.spoken = figure.revision;
});
