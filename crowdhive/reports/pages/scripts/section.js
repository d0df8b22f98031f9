"use strict";

/** Draws a building from its long side. Returns the function that takes metres along it and up to pixels. */
function drawSection(context, { floors, stairs }) {
  const { width, height } = context.canvas, pixel = devicePixelRatio;
  context.font = `${11 * pixel}px system-ui, sans-serif`;
  const margin = Math.min(Math.max(...floors.map(([name]) => context.measureText(name).width)), width / 4) + 8 * pixel;
  const ends = [...floors.flatMap((each) => each.slice(1, 3)), ...stairs.flat().map(([along]) => along)];
  const left = Math.min(...ends), right = Math.max(...ends), top = floors.at(-1)[3] + 2.5;
  const place = (along, up) => [margin + ((along - left) / (right - left)) * (width - margin - 4 * pixel), (height - 4 * pixel) * (1 - up / top)];
  Object.assign(context, { fillStyle: "#e8eaed", strokeStyle: "#8b929b", lineWidth: 0.7 * pixel });
  for (const outline of stairs) {
    context.beginPath();
    for (const corner of outline) context.lineTo(...place(...corner));
    context.closePath();
    context.fill();
    context.stroke();
  }
  let lastName = Infinity;
  for (const [name, from, to, up] of floors) {
    const [[x, y], [end]] = [place(from, up), place(to, up)], isShown = name === Storeys.name();
    context.fillStyle = isShown ? "#e69f00" : "#3c4148";
    context.fillRect(x, y, end - x, (isShown ? 3 : 1.5) * pixel);
    if (lastName - y < 12 * pixel) continue;
    context.fillStyle = "#3c4148";
    context.fillText(name, 0, (lastName = y), margin - 8 * pixel);
  }
  return place;
}
