"use strict";
for (const choice of document.querySelectorAll("[name=mode]")) {
  choice.addEventListener("change", () => (document.body.dataset.mode = choice.value));
}

document.getElementById("zoom").addEventListener("input", ({ target }) => {
  const zoom = 2 ** target.value;
  document.body.style.setProperty("--zoom", zoom);
  document.querySelector("output").value = `${zoom}×`;
});

for (const pictures of document.querySelectorAll(".pictures")) {
  const ports = pictures.querySelectorAll(".port");
  // Zoomed pictures pan together.
  for (const port of ports) {
    port.addEventListener("scroll", () => ports.forEach((other) => other.scrollTo(port.scrollLeft, port.scrollTop)));
  }
  pictures.addEventListener("pointermove", ({ clientX }) => {
    const { left, width } = ports[0].getBoundingClientRect();
    pictures.style.setProperty("--split", `${Math.min(100, (100 * (clientX - left)) / width)}%`);
  });
}
