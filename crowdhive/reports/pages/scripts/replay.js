"use strict";

/** People as dots over each plan. pages/risk.py describes the data. */
const Replay = (() => {
  const HELD_UP = 0.4, FASTEST = 12, BODY = 0.2; // m/s; m/s, beyond which someone has entered again; m
  const stored = JSON.parse(document.querySelector("[data-replays]")?.dataset.replays ?? "[]");

  async function placesOf({ steps, frames }) {
    const places = new Int16Array(await (await unpacked(steps)).arrayBuffer());
    for (let k = 0; k < places.length; k++) if (k % frames) places[k] += places[k - 1];
    return places;
  }

  /** The radius of a dot, and its pixels from shares of the plan's extent and a height. */
  function projection(context, { canvas, box, metres, section }) {
    if (canvas.matches(".section")) {
      const place = drawSection(context, section), radius = 1.7 * devicePixelRatio;
      return [radius, (x, y, up) => place(x * metres[0] * section.axis[0] + y * metres[1] * section.axis[1], up * section.step + 0.6)];
    }
    const [left, top, width, height] = box.map((share, k) => share * (k % 2 ? canvas.height : canvas.width));
    return [Math.max((BODY * width) / metres[0], 1.3 * devicePixelRatio), (x, y) => [left + width * x, top + height * (1 - y)]];
  }

  function draw(replay, time) {
    const { canvas, places, frames, people, axes, grain, metres, start, interval } = replay, context = clearedCanvas(canvas);
    const at = Math.max(time - start, 0) / interval, frame = Math.floor(at + 1e-6), next = Math.min(frame + 1, frames - 1);
    const [radius, pixels] = projection(context, replay), plan = canvas.closest("[data-storeys]"), storey = plan && Storeys.numberIn(plan);
    const walking = new Path2D(), held = new Path2D();
    for (let person = 0; person < people && frame < frames; person++) {
      const xs = axes * person * frames, ys = xs + frames, heights = ys + frames, storeys = heights + frames;
      if (places[xs + frame] < 0) continue;
      const dx = places[xs + next] - places[xs + frame], dy = places[ys + next] - places[ys + frame];
      const speed = Math.hypot(dx * metres[0], dy * metres[1]) / grain / interval;
      const goesOn = next > frame && places[xs + next] >= 0 && speed < FASTEST;
      const share = goesOn ? at - frame : 0, between = (row) => places[row + frame] + share * (places[row + next] - places[row + frame]);
      if (plan && places[storeys + (share < 0.5 ? frame : next)] !== storey) continue;
      const [x, y] = pixels((between(xs) + 0.5) / grain, (between(ys) + 0.5) / grain, axes > 2 && between(heights));
      const dots = goesOn && speed < HELD_UP ? held : walking;
      dots.moveTo(x + radius, y);
      dots.arc(x, y, radius, 0, 2 * Math.PI);
    }
    for (const [dots, colour] of [[walking, "#0072b2"], [held, "#d55e00"]]) {
      context.fillStyle = colour;
      context.fill(dots);
    }
  }

  /** Plays those that the page now shows. */
  async function start() {
    const replays = await Promise.all([...document.querySelectorAll("[data-replay]")].map(async (canvas) => {
      const replay = stored[canvas.dataset.replay];
      return { ...replay, canvas, places: await (replay.unpacked ??= placesOf(replay)) };
    }));
    if (!replays[0]?.canvas.isConnected) return;
    const end = Math.max(...replays.map((replay) => replay.start + replay.frames * replay.interval));
    player(replays[0].start, end - (replays[0].start ? replays[0].interval : 0), (time) => replays.forEach((replay) => draw(replay, time)));
  }

  start();
  return { start };
})();
