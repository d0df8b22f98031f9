"use strict";

// Keeps every section of a search's page on one chosen design. pages/explorer.py describes the data.
(() => {
  const data = JSON.parse(document.getElementById("designs").dataset.explorer);
  const radios = [...document.querySelectorAll("#choices input")], menu = document.getElementById("showing");
  const state = { index: data.chosen, keeps: () => true };

  // Each design has a template with its version of every part. The page itself holds the recommended design's.
  const parts = [...document.querySelectorAll("[data-part]")], recommended = new DocumentFragment();
  recommended.append(...parts.map((part) => part.cloneNode(true)));
  const partOf = (index, name) => (document.getElementById(`design-${index}`)?.content ?? recommended).querySelector(`[data-part="${name}"]`).cloneNode(true);

  function refresh() {
    for (const draw of charts) draw(state);
    data.designs.forEach(({ values }, index) => {
      for (const each of [radios[index].parentElement, ...document.querySelectorAll(`tr[data-design="${index}"]`)]) {
        each.classList.toggle("chosen", index === state.index);
        each.classList.toggle("filtered", !state.keeps(values));
      }
    });
  }

  function choose(index) {
    if (!data.designs[index]) return;
    state.index = menu.value = index;
    radios[index].checked = true;
    for (const part of parts) part.replaceChildren(...partOf(index, part.dataset.part).childNodes);
    Storeys.follow(document.getElementById("chosen"));
    compare(index);
    refresh();
    Page.fit();
    Replay.start();
  }

  function filter(keeps) {
    state.keeps = keeps;
    refresh();
  }

  const charts = [frontChart(data, choose), parallelChart(data, choose, filter)];
  const compare = sideBySide(data, (index) => partOf(index, "detail"), choose);
  radios.forEach((radio, index) => radio.addEventListener("change", () => choose(index)));
  menu.addEventListener("change", () => choose(Number(menu.value)));
  document.getElementById("tried").addEventListener("change", refresh);
  document.getElementById("filtering")?.addEventListener("toggle", refresh);
  document.getElementById("designs").addEventListener("click", (event) => {
    const index = event.target.closest("[data-design]")?.dataset.design;
    if (index) choose(Number(index));
  });
  refresh();

  const curves = document.getElementById("curves"), variable = document.getElementById("response");
  const responses = JSON.parse(curves.dataset.curves), drawResponse = () => Charts.draw(curves, responses[variable.value]);
  variable.addEventListener("change", drawResponse);
  drawResponse();
})();
