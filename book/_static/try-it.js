// Draws the charts that agvlib.book.try_it has put in the page, and fits each replay to the page.
"use strict";
addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".try-it")) {
    const [controls, output, chart, spec] = box.children;
    const options = { mode: "vega-lite", renderer: "svg", actions: false, bind: controls };
    vegaEmbed(chart, JSON.parse(spec.textContent), options).then(({ view }) => {
      const show = () => (output.textContent = view.signal("readout"));
      view.addSignalListener("readout", show);
      for (const group of controls.querySelectorAll(".vega-bind-radio")) {
        group.role = "radiogroup";
        group.ariaLabel = group.previousSibling.textContent;
      }
      show();
    });
  }
});

addEventListener("load", () => {
  const root = document.documentElement;
  for (const frame of document.querySelectorAll("iframe.replay")) {
    const inner = frame.contentDocument;
    const fit = () => {
      inner.documentElement.style.colorScheme = root.dataset.theme;
      inner.body.style.background = getComputedStyle(document.body).backgroundColor;
      frame.height = Math.ceil(inner.documentElement.getBoundingClientRect().height) + 2;
    };
    new ResizeObserver(fit).observe(inner.body);
    new MutationObserver(fit).observe(root, { attributeFilter: ["data-theme"] });
  }
});
