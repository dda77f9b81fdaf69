// Draws the figures of a report. Each holds a list of views as JSON. A view has a plot, and the choices that lead to
// it: a [name, value] pair for each of the figure's selectors.
"use strict";

const axisStyle = {
  title: { standoff: 12 },
  showline: true,
  mirror: true,
  linecolor: "#222",
  ticks: "outside",
  showgrid: false,
  zeroline: false,
  automargin: true,
  exponentformat: "power",
};

// The style that all plots share, which suits print.
const template = {
  layout: {
    font: { family: "Helvetica, Arial, sans-serif", size: 14, color: "#111" },
    margin: { l: 70, r: 20, t: 20, b: 55 },
    xaxis: axisStyle,
    yaxis: axisStyle,
    showlegend: true,
    legend: { itemwidth: 40 },
  },
};

// The figure's own buttons take the place of Plotly's for saving an image.
const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtonsToRemove: ["toImage", "select2d", "lasso2d"],
};

// Keeps the labels of a logarithmic axis from crowding.
const mostLogTicks = 6;

// A PNG is saved at three times its size, to be sharp in print.
const imageFormats = [
  { format: "png", scale: 3 },
  { format: "svg", scale: 1 },
];
const imageSize = { width: 800, height: 500 };

function append(parent, tag, text = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  return parent.appendChild(element);
}

// The value that a view has for the selector at this index.
function choiceOf(view, index) {
  const [, value] = view.choices[index];
  return value;
}

// A selector with only one value is hidden.
function addSelector(controls, name, values) {
  const label = append(controls, "label", `${name} `);
  const selector = append(label, "select");
  for (const value of new Set(values)) {
    const option = append(selector, "option", value);
    option.value = value;
  }
  label.style.display = selector.length > 1 ? "" : "none";
  return selector;
}

function addSaveButtons(controls, chart, title) {
  const filename = title.replace(/[^\p{L}\d]+/gu, "-").replace(/^-/, "");
  for (const { format, scale } of imageFormats) {
    const button = append(controls, "button", `Save ${format.toUpperCase()}`);
    button.onclick = () => Plotly.downloadImage(chart, { format, ...imageSize, scale, filename });
  }
}

// Not every combination has a view, so this takes one with the changed choice that keeps most of the others.
function closestView(views, selectors, changed) {
  const matches = (view, index) => choiceOf(view, index) === selectors[index].value;
  const score = (view) => selectors.filter((_, index) => matches(view, index)).length;
  const candidates = views.filter((view) => matches(view, changed));
  return candidates.reduce((best, view) => (score(view) > score(best) ? view : best));
}

function draw(chart, plot) {
  // Plotly writes into what it is given.
  const { data, layout } = structuredClone(plot);
  for (const axis of [layout.xaxis, layout.yaxis]) {
    if (axis.type === "log") {
      axis.nticks = mostLogTicks;
    }
  }
  Plotly.react(chart, data, { ...layout, template }, config);
}

function setUp(figure) {
  const views = JSON.parse(figure.querySelector("script").textContent);
  const chart = figure.querySelector(".chart");
  const controls = figure.querySelector(".controls");

  const selectors = views[0].choices.map(([name], index) => {
    const values = views.map((view) => choiceOf(view, index));
    return addSelector(controls, name, values);
  });
  for (const [index, selector] of selectors.entries()) {
    selector.onchange = () => show(closestView(views, selectors, index));
  }
  addSaveButtons(controls, chart, figure.querySelector("h2").textContent);
  show(views[0]);

  function show(view) {
    for (const [index, selector] of selectors.entries()) {
      selector.value = choiceOf(view, index);
    }
    draw(chart, view.plot);
  }
}

for (const figure of document.querySelectorAll("figure")) {
  setUp(figure);
}
