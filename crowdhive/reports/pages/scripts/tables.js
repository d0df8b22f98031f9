"use strict";

/** Tables sort by a click on a heading. One that is too wide is continued below, with its first columns repeated. */
const Tables = (() => {
  /** Cells with no number go last either way. */
  function sort(table, column) {
    const headings = [...table.tHead.rows[0].cells], sign = headings[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const each of headings) each.removeAttribute("aria-sort");
    headings[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows].sort((one, other) => {
      const cells = [one.cells[column], other.cells[column]];
      const [a, b] = cells.map((cell) => Number(cell.dataset.value));
      if (isNaN(a) !== isNaN(b)) return isNaN(a) ? 1 : -1;
      return sign * (isNaN(a) ? cells[0].textContent.localeCompare(cells[1].textContent, "en", { numeric: true }) : a - b);
    });
    table.tBodies[0].append(...rows);
  }

  /** The columns in as few groups as fit, from their least widths. */
  function groupsOf(widths, keys, room) {
    const left = room - widths.slice(0, keys).reduce((sum, each) => sum + each, 0), groups = [];
    let used = Infinity;
    for (let column = keys; column < widths.length; column++) {
      if (used + widths[column] > left) [used, groups[groups.length]] = [0, []];
      used += widths[column];
      groups.at(-1).push(column);
    }
    return groups;
  }

  function split(holder) {
    const [table, ...continued] = holder.children, isTooWide = (each) => each.offsetWidth > holder.clientWidth;
    for (const each of continued) each.remove();
    for (const cell of table.querySelectorAll("[hidden]")) cell.hidden = false;
    table.classList.remove("tight", "tighter", "tightest");
    for (const step of ["tight", "tighter"]) {
      if (!table.rows.length || !isTooWide(table)) return;
      table.classList.add(step);
    }
    if (!isTooWide(table)) return;
    table.classList.remove("tighter");
    const keys = Number(table.dataset.keys ?? 1), widths = [...table.rows[0].cells].map((cell) => cell.offsetWidth + 1);
    const groups = groupsOf(widths, keys, holder.clientWidth), parts = groups.map((_, k) => (k ? table.cloneNode(true) : table));
    parts.forEach((part, k) => {
      for (const row of part.rows) [...row.cells].forEach((cell, column) => (cell.hidden = column >= keys && !groups[k].includes(column)));
      if (k) part.removeAttribute("id");
    });
    holder.append(...parts.slice(1));
    for (const part of [...holder.children].filter(isTooWide)) part.classList.add("tightest");
  }

  document.addEventListener("click", (event) => {
    const heading = event.target.closest("table.sortable th"), holder = heading?.closest(".table");
    if (!heading) return;
    sort(holder.firstElementChild, heading.cellIndex);
    split(holder);
    holder.querySelector(`th:nth-child(${heading.cellIndex + 1}):not([hidden]) button`).focus({ preventScroll: true });
  });

  return { fit: (root) => root.querySelectorAll(".table").forEach(split) };
})();
