// The fields of the thing that is selected.

import { change, mark, omit, openingAt, remove } from "../actions.js";
import { h } from "../dom.js";
import { distance, rounded } from "../plan/geometry.js";
import { fixed, freedKeys, isFreed, numberOf } from "../plan/keys.js";
import { faultsOf } from "../plan/marks.js";
import { cornersOf, freed, openingOf, slid, widened } from "../plan/openings.js";
import { anchorOf, gapsNow } from "../plan/things.js";
import { isSame, select, state } from "../store.js";
import { capital, KINDS, metres } from "../words.js";
import { button, choices, field, heading, menu, named, note, numberEntry, textEntry, tick } from "./fields.js";
import { freeing, freeingPlace, freeingPresence, freeingWidth, mayChange } from "./freeing.js";
import { roomFields } from "./room.js";

const POPULATIONS = [
  [null, "Fit adults"],
  ["design-code", "As design codes assume"],
  ["reduced-mobility", "Reduced mobility"],
];
const DELAYS = [
  [null, "At once"],
  ...["office", "lecture-hall", "library", "theatre", "hotel-awake", "home-drill"].map((each) => [
    each,
    `As measured: ${each.replace("-", " ")}`,
  ]),
];
const KEPT_OUT = ["doors", "exits", "columns", "stairs"];

function sizeField(thing, label, key, usual, keysFor = (value) => ({ [key]: value })) {
  return field(
    label,
    numberEntry(label, numberOf(thing.keys[key], usual), (value) => change(thing, keysFor(value))),
    "m",
  );
}

function openingFields(thing) {
  const [{ width, from, to, length, range }, [low, high]] = [openingOf(thing), cornersOf(thing)];
  const isFromStart = from - low <= high - to;
  const place = (nib) => change(thing, slid(thing, isFromStart ? low + nib : high - width - nib, 0), "moving");
  const slide = (isFree) =>
    isFree ? change(thing, freed(thing), "freeing") : change(thing, {}, "locking", ["position"]);
  return [
    sizeField(thing, "Width", "width", width, (value) => widened(thing, value)),
    field(
      "From the corner",
      numberEntry("From the corner", rounded(isFromStart ? from - low : high - to, 2), place),
      "m",
    ),
    mayChange(
      tick("Slide it along its wall", isFreed(thing.keys.position), slide),
      range && h("div", { class: "ends" }, `within ${metres(range[1] - range[0])}: drag the round handles`),
      freeingWidth(thing, width, length),
      freeingPresence(thing),
    ),
  ];
}

function crowdFields(thing) {
  const { keys } = thing;
  const numeric = (label, key, unit, isWhole) =>
    key in keys &&
    field(
      label,
      numberEntry(label, numberOf(keys[key]), (value) => change(thing, { [key]: value }), { isWhole }),
      unit,
    );
  const choice = (label, key, known) => {
    const value =
      keys[key] === undefined || keys[key] === "default" ? null : typeof keys[key] === "string" ? keys[key] : "own";
    const options = known.some(([own]) => own === value) ? known : [[value, "As the file says"], ...known];
    return field(
      label,
      menu(label, value, options, (own) => change(thing, { [key]: own })),
    );
  };
  return [
    numeric("People", "count", "", true),
    numeric("Density", "density", "/m²"),
    numeric("Inflow", "inflow", "/s"),
    choice("Who", "population", POPULATIONS),
    choice("They start", "delay", DELAYS),
    keys.room && note("In ", named([keys.room].flat().join(", "))),
    thing.kind === "crowd" &&
      !(keys.room || keys.area || keys.positions || keys.entrance) &&
      note("They are spread over the whole floor."),
  ];
}

function keepOutFields(thing) {
  const applies = [thing.keys.applies_to ?? KEPT_OUT].flat();
  const set = (kind) => (isOn) =>
    change(thing, { applies_to: isOn ? [...applies, kind] : applies.filter((each) => each !== kind) });
  const box = (kind) =>
    tick(capital(kind), applies.includes(kind), set(kind), { disabled: applies.length === 1 && applies[0] === kind });
  return [heading("Keep out"), KEPT_OUT.map(box)];
}

const FIELDS = {
  door: (thing) => openingOf(thing) && openingFields(thing),
  exit: (thing) =>
    openingOf(thing)
      ? openingFields(thing)
      : [sizeField(thing, "Clear width", "width"), mayChange(freeingPresence(thing))],
  column: (thing) => {
    const radius = numberOf(thing.keys.radius, 0.2);
    return [
      sizeField(thing, "Radius", "radius"),
      mayChange(
        freeingPlace(thing, "Move it"),
        freeing(thing, "Change its radius", "radius", radius, [radius / 2, radius * 2]),
        freeingPresence(thing),
      ),
    ];
  },
  grid: (thing) => [
    typeof fixed(thing.keys.spacing) === "number" && sizeField(thing, "Spacing", "spacing"),
    sizeField(thing, "Radius", "radius"),
  ],
  wall: (thing) => [
    sizeField(thing, "Thickness", "thickness", 0.1),
    mayChange(freeingPlace(thing, "Move each of its ends")),
  ],
  obstacle: (thing) => mayChange(freeingPlace(thing, "Move each of its corners")),
  stair: (thing) => [
    sizeField(thing, "Width", "width"),
    mayChange(freeingWidth(thing, numberOf(thing.keys.width, 1.2)), freeingPresence(thing)),
  ],
  crowd: crowdFields,
  seating: (thing) => [sizeField(thing, "Aisle", "aisle", 1.2), crowdFields(thing)],
  keep_out: keepOutFields,
};

function gapChoices(gap, is) {
  const isOuter = is === "exit" ? false : gap.isInner === false;
  const options = [
    ["door", "Door", isOuter && "A door in an outer wall is an exit"],
    ["exit", "Exit"],
    ["window", "Window"],
    ["wall", "Wall"],
  ];
  return choices("This gap is", is, options, (kind) => kind !== is && mark(gap, kind));
}

function gapFields(gap) {
  const isShut = gap.is === "exit" && !openingAt(gap.line);
  return [
    heading("This gap is"),
    gapChoices(gap, isShut ? "wall" : gap.is),
    isShut && note("It is shut in the study. If it leads to safety, choose Exit."),
    note(
      `${metres(distance(...gap.line))} wide. What you choose is saved in the study, and the drawing stays as it is.`,
    ),
  ];
}

function thingFields(thing) {
  const isAbsent = fixed(thing.keys.present) === false;
  const gap = openingOf(thing) && gapsNow().find((each) => distance(each.at, anchorOf(thing)) < 0.3);
  const rename = async (name) => {
    const answer = await change(thing, { name }, "renaming");
    if (!answer.isRefused && isSame(thing, state.selected)) select({ kind: thing.kind, name });
  };
  const freedNow = freedKeys(thing.keys);
  const storeys = [thing.keys.storey ?? []].flat();
  return [
    isAbsent &&
      h(
        "p",
        { class: "message doubt" },
        openingOf(thing) ? "It is walled up. " : "It is absent. ",
        button("Put it back", () => change(thing, { present: true }, "putting back"), { class: "link" }),
      ),
    storeys.length > 1 && note(`It is the same on ${storeys.length} storeys, and an edit changes it on all.`),
    FIELDS[thing.kind](thing),
    gap && [heading("In the drawing, this gap is"), gapChoices(gap, isAbsent ? "wall" : thing.kind)],
    field("Name", textEntry("Name", thing.name, rename)),
    h(
      "div",
      { class: "buttons" },
      freedNow.length > 0 &&
        button("Lock", () => change(thing, {}, "locking", freedNow), { title: "Optimising then leaves it as it is" }),
      thing.kind !== "stair" && !isAbsent && button("Remove", () => remove(thing), { class: "danger" }),
    ),
  ];
}

function drawnFields(column) {
  return [
    note("It is part of the drawing, which stays as it is whatever you choose."),
    h(
      "div",
      { class: "buttons" },
      button("Make it movable", () => omit(column, true)),
      button("Remove", () => remove(column), { class: "danger" }),
    ),
  ];
}

export function inspector(thing) {
  const drawn = { gap: thing.is, drawn: "column" }[thing.kind];
  const title = drawn ? `${capital(drawn)} in the drawing` : [h("span", {}, KINDS[thing.kind]), named(thing.name)];
  const fields = { gap: gapFields, room: roomFields, drawn: drawnFields }[thing.kind] ?? thingFields;
  const broken = faultsOf(thing).filter((each) => "holds" in each);
  return [
    h(
      "div",
      { class: "title" },
      h("h2", {}, title),
      button("×", () => select(null), { "aria-label": "Back to the list", class: "link" }),
    ),
    fields(thing),
    broken.map((each) => h("p", { class: "message problem" }, capital(each.text))),
  ];
}
