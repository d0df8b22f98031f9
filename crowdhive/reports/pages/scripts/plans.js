"use strict";

/** A plan's labels keep their size whatever the plan's, so they are placed anew for each size. */
const Plans = (() => {
  const SOLID = ".door, .exit, .entrance, .former", SMALLEST = 7; // pixels

  /** The lines of a path as pages/sheet.py writes it. */
  function linesOf(path) {
    return path.getAttribute("d").split("M").slice(1).map((text) => {
      const numbers = text.match(/-?\d+/g).map(Number), points = [numbers.slice(0, 2)];
      for (let k = 2; k < numbers.length; k += 2) points.push([points.at(-1)[0] + numbers[k], points.at(-1)[1] + numbers[k + 1]]);
      return points;
    });
  }

  const usedBy = (element) => [...element.querySelectorAll(":scope > use")].map((use) => document.querySelector(use.getAttribute("href")));

  /** Gives each label the longest of its texts that fits in its reach, in smaller letters if need be. */
  function shrink(labels) {
    for (const { element } of labels) element.style.fontSize = "";
    const usual = labels.length && parseFloat(getComputedStyle(labels[0].element).fontSize);
    for (let round = 0, left = labels; left.length; round++) {
      const texts = left.map(({ element }) => JSON.parse(element.dataset.texts));
      left.forEach(({ element }, k) => (element.textContent = texts[k][round]));
      const sizes = left.map(({ element, reach }) => 1.9 * usual * Math.min(reach[0] / element.offsetWidth, reach[1] / element.offsetHeight));
      left.forEach(({ element }, k) => (element.style.fontSize = sizes[k] >= SMALLEST && sizes[k] < usual ? `${sizes[k]}px` : ""));
      left = left.filter((_, k) => sizes[k] < SMALLEST && round + 1 < texts[k].length);
    }
  }

  function tidy(paper) {
    const { width, height } = paper.getBoundingClientRect(), elements = [...paper.querySelectorAll(".label")];
    if (!width || !elements.length || paper.tidiedAt === width) return;
    paper.tidiedAt = width;
    const drawing = paper.querySelector("svg"), box = drawing.viewBox.baseVal, scale = width / box.width;
    const onPaper = ([x, y]) => [(x - box.x) * scale, (y - box.y) * scale], numbers = (text) => text.split(" ").map(Number);
    const grid = new Labels.Grid(width, height), [floor, ...layers] = usedBy(drawing);
    for (const path of [usedBy(floor).at(-1), ...layers.flatMap((layer) => [...layer.querySelectorAll("path:not(.crowd, .area, .obstacle)")])]) {
      const how = { weight: path.matches(".size") ? Labels.LABEL : path.matches(`${SOLID}, .arrow, .stair`) ? Labels.HARD : Labels.SOFT, margin: path.matches(SOLID) ? 2 : 0 };
      for (const line of linesOf(path)) grid.avoid(line.map(onPaper), how);
    }
    const labels = elements.map((element) => {
      const { place, side, reach } = element.dataset;
      return { element, place: onPaper(numbers(place)), side: numbers(side), radius: element.matches(".people") ? 110 : element.matches(".way") ? 9 : undefined, reach: reach && numbers(reach).map((each) => each * scale) };
    });
    shrink(labels.filter((each) => each.reach));
    Labels.place({ width, height, leaders: paper.querySelector(".leaders") }, grid, labels);
  }

  return { fit: (root) => root.querySelectorAll(".paper").forEach(tidy) };
})();
