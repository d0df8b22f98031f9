"use strict";

/** Places labels clear of each other and of lines, as plotting/labels.py does in a figure. Lengths are pixels. */
const Labels = (() => {
  const CELL = 2, GAP = 4, SOFT = 1, HARD = 2, LABEL = 3;
  const PULL = 0.3, CROSSING = 26; // the cost of a pixel from a label's home, and of covering a line that may be covered
  const LEAPING = 120; // that of standing beyond another label, a leader or a dimension line

  const known = new Map();
  /** The shifts within a radius, the shortest first. */
  function offsets(radius) {
    if (!known.has(radius)) {
      const step = Math.max(radius / 18, CELL), most = Math.floor(radius / step), found = [];
      for (let i = -most; i <= most; i++) for (let j = -most; j <= most; j++) found.push([i * step, j * step, step * Math.hypot(i, j)]);
      known.set(radius, found.filter((each) => each[2] <= radius).sort((a, b) => a[2] - b[2]));
    }
    return known.get(radius);
  }

  /** What is taken of a rectangle. */
  class Grid {
    constructor(width, height) {
      [this.columns, this.rows] = [width, height].map((each) => Math.ceil(each / CELL));
      this.cells = new Uint8Array(this.columns * this.rows);
    }

    span(x, y, halfWidth, halfHeight) {
      return [x - halfWidth, y - halfHeight, x + halfWidth, y + halfHeight].map((each) => Math.floor(each / CELL));
    }

    fill([left, top, right, bottom], weight) {
      for (let row = Math.max(top, 0); row <= Math.min(bottom, this.rows - 1); row++) {
        for (let at = row * this.columns + Math.max(left, 0), last = row * this.columns + Math.min(right, this.columns - 1); at <= last; at++) {
          this.cells[at] = Math.max(this.cells[at], weight);
        }
      }
    }

    /** Keep labels off a line or a point: always, or else if there is room nearby. */
    avoid(points, { weight = HARD, margin = 0 } = {}) {
      points.forEach(([x, y], k) => {
        const [x0, y0] = points[Math.max(k - 1, 0)], steps = Math.min(Math.ceil(Math.hypot(x - x0, y - y0)), 4000) || 1;
        for (let n = 0; n <= steps; n++) this.fill(this.span(x0 + ((x - x0) * n) / steps, y0 + ((y - y0) * n) / steps, margin, margin), weight);
      });
    }

    worst([left, top, right, bottom]) {
      if (left < 0 || top < 0 || right >= this.columns || bottom >= this.rows) return HARD;
      let found = 0;
      for (let row = top; row <= bottom && found < HARD; row++) {
        for (let column = left; column <= right; column++) found = Math.max(found, this.cells[row * this.columns + column]);
      }
      return found;
    }

    crossesLabel([x0, y0], [x, y]) {
      const steps = Math.ceil(Math.hypot(x - x0, y - y0) / CELL);
      for (let n = 3; n < steps; n++) {
        const [column, row] = this.span(x0 + ((x - x0) * n) / steps, y0 + ((y - y0) * n) / steps, 0, 0);
        if (this.cells[row * this.columns + column] === LABEL) return true;
      }
      return false;
    }

    /** The free centre for a box that is nearest its place and its home, and at most `slack` from that each way. */
    take(place, home, half, radius, slack) {
      let best = null;
      for (const [dx, dy, distance] of offsets(radius)) {
        if (best && PULL * distance >= best.cost) break;
        if (slack && (Math.abs(dx) > slack[0] || Math.abs(dy) > slack[1])) continue;
        const centre = [home[0] + dx, home[1] + dy], nearest = place.map((each, k) => Math.min(Math.max(each, centre[k] - half[k]), centre[k] + half[k]));
        const gap = Math.hypot(nearest[0] - place[0], nearest[1] - place[1]);
        let cost = gap + PULL * distance;
        if (best?.cost <= cost) continue;
        const span = this.span(...centre, half[0] + 1, half[1] + 1), weight = this.worst(span);
        if (weight >= HARD) continue;
        cost += CROSSING * weight + (!slack && this.crossesLabel(place, nearest) ? LEAPING : 0);
        if (!(best?.cost <= cost)) best = { cost, span, centre, nearest, gap };
      }
      if (best) this.fill(best.span, LABEL);
      return best;
    }
  }

  /**
   * Each label is { element, place, side, radius, reach, leader }: it goes to one side of its place if it can, or up to a
   * radius away, and never beyond its reach. From a gap of `leader`, a line leads to its place.
   * One with no room is hidden. Returns how many are.
   */
  function place(frame, grid, labels) {
    const halves = labels.map(({ element }) => element.getBoundingClientRect()).map((box) => [box.width / 2, box.height / 2]);
    let leaders = "", hidden = 0;
    labels.forEach(({ element, place, side, radius = 54, reach, leader = 20 }, index) => {
      const half = halves[index], home = place.map((each, k) => each + side[k] * (half[k] + GAP));
      const { centre, nearest, gap } = grid.take(place, home, half, radius, reach?.map((each, k) => each - half[k])) ?? {};
      element.style.visibility = centre ? "" : "hidden";
      if (!centre) return hidden++;
      Object.assign(element.style, { left: `${(100 * centre[0]) / frame.width}%`, top: `${(100 * centre[1]) / frame.height}%`, transform: "translate(-50%, -50%)" });
      if (!reach && gap > leader) {
        grid.avoid([place, nearest], { weight: LABEL });
        leaders += `M${place}L${nearest}`;
      }
    });
    frame.leaders.setAttribute("viewBox", `0 0 ${frame.width} ${frame.height}`);
    frame.leaders.firstElementChild.setAttribute("d", leaders);
    return hidden;
  }

  return { Grid, place, SOFT, HARD, LABEL };
})();
