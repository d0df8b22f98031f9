"use strict";

/** What page.py squeezed, as a Blob. */
function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
}

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-packed]");
  if (!link) return;
  event.preventDefault();
  const file = new Blob([await unpacked(link.dataset.packed)], { type: "application/octet-stream" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: link.download }).click();
});
