"use strict";

/** All of a page's plans show one storey. pages/sheet.py describes what each holds of the others. */
const Storeys = (() => {
  const data = document.getElementById("storey-data")?.dataset;
  if (!data) return { fit() {}, follow() {} };
  const names = JSON.parse(data.names), titles = JSON.parse(data.titles);
  const storeysOf = (figure) => (figure.storeys ??= JSON.parse(figure.dataset.storeys));
  const figuresIn = (root) => [...root.querySelectorAll("[data-storeys]")];
  let chosen = Number(data.first);

  function show(figure) {
    if (!storeysOf(figure)[chosen] || Number(figure.dataset.storey) === chosen) return;
    const [key, map] = storeysOf(figure)[chosen], paper = figure.querySelector(".paper");
    const renumber = (element, name, number) => element?.setAttribute(name, element.getAttribute(name).replace(/\d+/, number));
    for (const use of paper.querySelectorAll("svg > use")) renumber(use, "href", key);
    renumber(paper.querySelector("[mask]"), "mask", key);
    renumber(paper.querySelector("[mask] use"), "href", map);
    for (const label of figure.querySelectorAll("[data-layer]")) label.remove();
    for (const label of document.getElementById(`labels-${key}`).content.children) {
      const { layer } = label.dataset;
      if (figure.dataset.labels.split(" ").includes(layer)) (layer === "notes" ? figure : paper).append(label.cloneNode(true));
    }
    paper.querySelector(".leaders path").removeAttribute("d");
    paper.tidiedAt = null;
    figure.querySelector(".storey").textContent = titles[chosen];
    figure.dataset.storey = chosen;
  }

  /** The buttons over some plans. Those of the storeys that a design changes are marked. */
  function buttonsFor(host) {
    const isLone = host.matches("figure");
    let bar = isLone ? host.firstElementChild : host.previousElementSibling;
    if (!bar?.matches(".storeys")) {
      bar = Object.assign(document.createElement("div"), { className: "storeys", role: "group", ariaLabel: "Storey" });
      bar.append("Storey", ...names.map((name, value) => Object.assign(document.createElement("button"), { type: "button", textContent: name, value })));
      bar.append(Object.assign(document.createElement("small"), { textContent: "\u2022 has changes" }));
      isLone ? host.prepend(bar) : host.before(bar);
    }
    for (const button of bar.querySelectorAll("button")) {
      button.ariaPressed = Number(button.value) === chosen;
      button.classList.toggle("has-changes", (isLone ? [host] : figuresIn(host)).some((figure) => storeysOf(figure)[button.value]?.[3]));
    }
  }

  function fit(root) {
    const figures = figuresIn(root);
    figures.forEach(show);
    new Set(figures.map((figure) => figure.closest(".plans") ?? figure)).forEach(buttonsFor);
    for (const figure of root.querySelectorAll(".overview figure")) figure.classList.toggle("shown", Number(figure.dataset.shows) === chosen);
  }

  /** Goes to a storey that the design in an element changes, unless it is on one. */
  function follow(element) {
    const own = figuresIn(element).map(storeysOf)[0] ?? [];
    if (!own[chosen]?.[3] && own.some((each) => each?.[3])) chosen = own.findIndex((each) => each?.[3]);
  }

  document.addEventListener("click", ({ target }) => {
    const picked = target.closest(".storeys button")?.value ?? target.closest(".overview figure")?.dataset.shows;
    if (picked === undefined) return;
    chosen = Number(picked);
    Page.fit();
    document.getElementById("time")?.dispatchEvent(new Event("input"));
  });

  /** The number, in its own design, of the storey that a plan shows. */
  const numberIn = (figure) => storeysOf(figure)[figure.dataset.storey][2];

  return { fit, follow, numberIn, name: () => names[chosen] };
})();
