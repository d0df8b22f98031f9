"use strict";

/** Runs the replay's controls. `show` draws a moment. Times are in seconds; it is sped up to fit `usualLength`.
 * It takes over from any replay before it. */
function player(start, end, show, { usualLength = 30, first = start } = {}) {
  player.stop?.();
  const listening = new AbortController(), { signal } = listening;
  const [play, slider, clock, pace] = ["play", "time", "clock", "pace"].map((id) => document.getElementById(id));
  let request = null;

  function go(time) {
    slider.value = time;
    clock.value = `${time.toFixed(end - start < 100 ? 1 : 0)} s`;
    slider.setAttribute("aria-valuetext", clock.value);
    show(time);
  }

  function pause() {
    cancelAnimationFrame(request);
    request = null;
    play.textContent = "Play";
  }

  function tick(now, before = now) {
    const time = Math.min(slider.valueAsNumber + (Math.min(now - before, 500) / 1000) * pace.value, end);
    go(time);
    if (time < end) request = requestAnimationFrame((next) => tick(next, now));
    else pause();
  }

  play.addEventListener("click", () => {
    if (request !== null) return pause();
    if (slider.valueAsNumber > end - 1e-6) go(start);
    play.textContent = "Pause";
    request = requestAnimationFrame((now) => tick(now));
  }, { signal });
  slider.addEventListener("input", () => go(slider.valueAsNumber), { signal });
  Object.assign(slider, { min: start, max: end });
  pace.value = ([...pace.options].find((each) => (end - start) / each.value <= usualLength) ?? pace.lastElementChild).value;
  const watcher = new ResizeObserver(() => go(slider.valueAsNumber));
  watcher.observe(document.getElementById("replay"));
  player.stop = () => [pause(), listening.abort(), watcher.disconnect()];
  go(first);
}

/** Its context, cleared, with as many pixels as the screen gives it. */
function clearedCanvas(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  return canvas.getContext("2d");
}
