// Draws the figures, and lets the reader choose among sections.
/* global element, Plot, drawMap */

/** @param {Element} parent @returns {void} */
function drawFigures(parent) {
  for (const figure of parent.querySelectorAll("figure")) {
    const data = JSON.parse(figure.querySelector("script")?.textContent ?? "");
    if (figure.className === "map") drawMap(figure, data);
    else new Plot(figure, data);
  }
}

/** @param {Element} choice @returns {void} */
function offer(choice) {
  const templates = [...choice.querySelectorAll("template")];
  const bar = element(choice, "nav");
  const [previous, next] = ["Previous", "Next"].map((text) => element(bar, "button", "", text));
  const list = element(bar, "select");
  list.setAttribute("aria-label", "Result");
  list.append(...templates.map((template) => new Option(template.dataset.title)));
  const stage = element(choice, "div");
  /** @type {(step: number) => void} */
  const show = (step) => {
    list.selectedIndex = (list.selectedIndex + step + templates.length) % templates.length;
    // The page would otherwise shrink for a moment, and scroll.
    stage.style.minHeight = `${stage.offsetHeight}px`;
    stage.replaceChildren(templates[list.selectedIndex].content.cloneNode(true));
    drawFigures(stage);
  };
  [previous.onclick, list.onchange, next.onclick] = [-1, 0, 1].map((step) => () => show(step));
  show(0);
}

drawFigures(document.body);
document.querySelectorAll(".choice").forEach(offer);
