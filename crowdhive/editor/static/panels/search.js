// Optimising: what is wanted, the search as it runs, and the designs that it found.

import { send, toast } from "../api.js";
import { h } from "../dom.js";
import { state, update } from "../store.js";
import { amount, capital, counted } from "../words.js";
import { chart } from "./chart.js";
import { button, field, heading, menu, named, note, numberEntry, pointing, tick } from "./fields.js";

const PRESETS = { ibc: "IBC", "ibc-sprinklered": "IBC, sprinklered", adb: "Approved Document B" };
const USUAL = [
  "evacuation_time",
  "exit_width",
  "stair_area",
  "peak_density",
  "travel_distance",
  "changes",
  "time_in_system",
  "throughput",
  "tawaf_time",
  "deck_area",
  "column_count",
];
const set = (name, value, label) => send({ op: "settings", values: { [name]: value }, label: `setting ${label}` });

function objectiveBoxes({ choices, settings }) {
  const chosen = [settings.search.objectives ?? choices.objectives].flat();
  const toggle = (name) => (isOn) =>
    set("search.objectives", isOn ? [...chosen, name] : chosen.filter((each) => each !== name), "the objectives");
  const box = ({ name, label, isMaximised }) =>
    tick(label + (isMaximised ? " (most)" : ""), chosen.includes(name), toggle(name), {
      disabled: chosen.length === 1 && chosen[0] === name,
    });
  const isUsual = ({ name }) => USUAL.includes(name) && (name !== "column_count" || !state.scene.isBuilding);
  const others = choices.measures.filter((each) => !isUsual(each));
  return [
    h("div", { class: "columns" }, choices.measures.filter(isUsual).map(box)),
    h(
      "details",
      { open: others.some((each) => chosen.includes(each.name)) },
      h("summary", {}, "Other objectives"),
      h("div", { class: "columns" }, others.map(box)),
    ),
  ];
}

function settingsFields() {
  const { choices, settings, variables, error } = state.scene;
  const things = new Set(variables.map((each) => each.name.split(".")[0]));
  const presets = [[null, "None"], ...choices.presets.map((each) => [each, PRESETS[each] ?? each])];
  const budget = numberEntry(
    "Search budget",
    settings.search.budget,
    (value) => set("search.budget", value, "the budget"),
    { isWhole: true, isOptional: true, placeholder: "auto" },
  );
  return [
    heading("Objectives: two or more give a front"),
    objectiveBoxes(state.scene),
    choices.presets.length > 0 &&
      field(
        "Code preset",
        menu("Code preset", settings.rules.preset, presets, (value) => set("rules.preset", value, "the preset")),
      ),
    settings.rules.preset && note("A screening aid, not a compliance check."),
    field("Search budget", budget, "simulations"),
    note("Checking the best designs comes on top, and can take longer than the search."),
    h(
      "div",
      { class: "buttons" },
      button(
        state.search.state === "stopped" && state.scene.isSearched ? "Resume" : "Start optimising",
        () => send({ op: "optimise" }),
        { class: "primary", disabled: !things.size || Boolean(error) },
      ),
      note(
        things.size
          ? `${counted(things.size, "thing")} may change.`
          : "Nothing may change yet. Select a door or an exit, and free it.",
      ),
    ),
  ];
}

async function take(design) {
  const answer = await send({ op: "take", values: design.values, label: "taking a design" });
  if (!answer.isRefused) toast("this design is now on the plan; Undo brings back the former one");
  update({ ghost: null });
}

function designRow(design, isRough) {
  const { objectives } = state.search;
  const figure = (mean, { label, unit }) => (unit ? "" : `${label.toLowerCase()} `) + amount(mean, unit);
  const figures = (isRough ? "about " : "") + design.means.map((mean, at) => figure(mean, objectives[at])).join(" · ");
  const role = [design.isBaseline && "As it was", design.isRecommended && "Recommended"].filter(Boolean).join(", ");
  return h(
    "div",
    { class: `design${design.isRecommended ? " recommended" : ""}`, ...pointing("ghost", design.values) },
    h("p", {}, h("b", {}, figures), role && h("span", { class: "role" }, role)),
    button("Use", () => take(design), {
      ...pointing("ghost", design.values),
      "aria-label": `Use the design of ${figures}`,
    }),
    design.changes.length > 0 &&
      (isRough
        ? note("Changes ", named(design.changes.join(", ")))
        : h(
            "ul",
            {},
            design.changes.map((each) => h("li", {}, named(each))),
          )),
    design.fault && h("p", { class: "message problem" }, capital(design.fault)),
  );
}

function progress({ done, total, left, isCompiling }) {
  const text = isCompiling
    ? "Compiling, only this once…"
    : total
      ? `${done.toLocaleString("en")} of about ${total.toLocaleString("en")} simulations${left ? `, ${left.replace(" ", "\u00a0")} left` : ""}`
      : "Starting…";
  return h(
    "div",
    { class: "progress" },
    h("progress", total ? { key: "known", max: total, value: done } : {}),
    h("span", {}, text),
    button("Stop", () => send({ op: "stop" })),
  );
}

function results(search) {
  const { designs, front = [], headline, error, state: stage } = search;
  const ordered = designs?.toSorted(
    (one, other) => other.isRecommended - one.isRecommended || one.isBaseline - other.isBaseline,
  );
  return [
    stage === "running" && progress(search),
    stage === "stopped" && note("Stopped. Resuming repeats no simulation."),
    error && h("p", { class: "message problem" }, error),
    headline && [
      h("p", { class: "headline" }, headline),
      h("a", { class: "button", href: "report/", target: "_blank", rel: "noopener" }, "Open the report"),
    ],
    (!designs || search.objectives.length > 1) && chart(search),
    !state.scene.isSearched &&
      (designs ?? front).length > 0 &&
      note(
        "The plan is no longer as it was searched. Using a design goes back to that plan, with the design's changes.",
      ),
    ordered
      ? ordered.map((each) => designRow(each, false))
      : front.length > 0 && [
          note("Best so far, from few runs each, so the gain is likely to be smaller:"),
          front.map((each) => designRow(each, true)),
        ],
  ];
}

export function searchPanel() {
  const { search, scene } = state;
  if (!scene.choices) return note("The study must be readable before it can be optimised.");
  return [
    h("div", {}, search.state !== "none" && results(search)),
    h("div", {}, search.state !== "running" && settingsFields()),
  ];
}
