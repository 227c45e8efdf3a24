"use strict";

const { parts, content } = JSON.parse(document.getElementById("data").textContent);

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"],
  toImageButtonOptions: { scale: 2 },
};
const TOUCH = matchMedia("(pointer: coarse)").matches;

// Text only ever enters the page through textContent, so a name cannot become markup.
function add(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

// Plotly writes into what it is given, and parts are shared between charts.
function restored(fields) {
  return Object.fromEntries(Object.entries(fields).map(([name, part]) => [name, structuredClone(parts[part])]));
}

const resizing = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    if (target.layout && target.clientWidth && target.layout.width !== target.clientWidth) {
      Plotly.relayout(target, { width: target.clientWidth });
    }
  }
});

async function draw(plot, card) {
  if (!plot.isConnected) return;
  const layout = { ...restored(card.layout), width: plot.clientWidth, height: plot.clientHeight };
  // On a touch screen a drag must scroll the page. The toolbar still offers zoom.
  if (TOUCH) layout.dragmode = false;
  await Plotly.newPlot(plot, card.traces.map(restored), layout, CONFIG);
  plot.classList.add("drawn");
  resizing.observe(plot);
}

// Replace what the element holds with these cards. One with no traces is a message.
function show(element, cards) {
  for (const plot of element.querySelectorAll(".drawn")) {
    resizing.unobserve(plot);
    Plotly.purge(plot);
  }
  element.replaceChildren();
  const messages = cards.some((card) => !card.traces) ? add(element, "div", "messages") : null;
  for (const card of cards) {
    const figure = card.traces ? add(element, "figure", "chart") : add(messages, "figure", "message");
    const caption = add(figure, "figcaption");
    add(caption, "strong", "", card.title);
    add(caption, "span", "", card.note);
    if (!card.traces) continue;
    const plot = add(figure, "div", "plot");
    if ("height" in card.layout) plot.style.height = `${parts[card.layout.height]}px`;
    // A task for each chart keeps the page responsive while they are drawn.
    setTimeout(draw, 0, plot, card);
  }
}
