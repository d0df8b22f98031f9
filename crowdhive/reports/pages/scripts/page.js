"use strict";

/** Fits charts, tables and labels to the screen, and to the paper. */
const Page = (() => {
  const WHOLE = /(-?\d[\d.,]* (?:%|[ms]\b)|(?<!\S)\S+[-/]\S+)/;

  /** Keeps each number on one line with its unit, and each hyphenated word whole. */
  function keepWhole(root) {
    for (const element of root.querySelectorAll("#answer li, #warnings li, p, td :is(bdi, small), th bdi")) {
      for (const node of [...element.childNodes].filter((each) => each.nodeType === Node.TEXT_NODE && WHOLE.test(each.data))) {
        const whole = (text) => Object.assign(document.createElement("span"), { className: "unbroken", textContent: text });
        node.replaceWith(...node.data.split(WHOLE).map((part, k) => (k % 2 && part.length < 30 ? whole(part) : part)));
      }
    }
  }

  function fit(root = document) {
    keepWhole(root);
    for (const each of [Storeys, Tables, Plans, Charts]) each.fit(root);
  }

  // A browser runs no script once it has laid out the pages, so the paper's styles are applied beforehand.
  function setPaper(isOn) {
    for (const [id, media] of [["for-paper", "all"], ["for-phones", "not all"]]) {
      const style = document.getElementById(id);
      style.dataset.media ??= style.media;
      style.media = isOn ? media : style.dataset.media;
    }
    fit();
  }
  addEventListener("beforeprint", () => setPaper(true));
  addEventListener("afterprint", () => setPaper(false));
  matchMedia("print").addEventListener("change", ({ matches }) => setPaper(matches));

  const today = new Date().toLocaleDateString("en-GB", { day: "numeric", month: "long", year: "numeric" });
  document.getElementById("date").textContent = `Printed on ${today}`;
  for (const [name, text] of [["title", document.querySelector("h1").textContent.slice(0, 70)], ["date", today]]) {
    document.documentElement.style.setProperty(`--${name}`, `"${CSS.escape(text)}"`);
  }

  let width = document.body.clientWidth;
  addEventListener("resize", () => width !== (width = document.body.clientWidth) && fit());
  fit();
  return { fit };
})();
