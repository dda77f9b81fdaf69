"use strict";

const axis = { title: { standoff: 12 }, showline: true, mirror: true, linecolor: "#222", ticks: "outside", showgrid: false, zeroline: false, automargin: true, exponentformat: "power" };
const template = {
  layout: {
    font: { family: "Helvetica, Arial, sans-serif", size: 14, color: "#111" },
    margin: { l: 70, r: 20, t: 20, b: 55 },
    xaxis: axis,
    yaxis: axis,
    showlegend: true,
    legend: { itemwidth: 40 },
  },
};

function element(tag, parent, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

for (const figure of document.querySelectorAll("figure")) {
  const views = JSON.parse(figure.querySelector("script").textContent);
  const plot = figure.querySelector(".chart");
  const controls = figure.querySelector(".controls");

  const selectors = views[0].choices.map(([name], k) => {
    const select = element("select", element("label", controls, `${name} `));
    for (const value of new Set(views.map((view) => view.choices[k][1]))) element("option", select, value).value = value;
    select.parentElement.style.display = select.length > 1 ? "" : "none";
    select.onchange = () => {
      // Not every combination has a view, so this takes the one that keeps most of the other choices.
      const matches = (view) => view.choices.filter(([, value], j) => value === selectors[j].value).length;
      show(views.filter((view) => view.choices[k][1] === select.value).reduce((best, view) => (matches(view) > matches(best) ? view : best)));
    };
    return select;
  });

  for (const format of ["png", "svg"]) {
    element("button", controls, `Save ${format.toUpperCase()}`).onclick = () =>
      Plotly.downloadImage(plot, { format, width: 800, height: 500, scale: format === "png" ? 3 : 1, filename: figure.querySelector("h2").textContent.replace(/[^\p{L}\d]+/gu, "-").replace(/^-/, "") });
  }

  function show(view) {
    view.choices.forEach(([, value], k) => (selectors[k].value = value));
    const { data, layout } = structuredClone(view.plot);
    for (const one of [layout.xaxis, layout.yaxis]) if (one.type === "log") one.nticks = 6;
    Plotly.react(plot, data, { ...layout, template }, { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["toImage", "select2d", "lasso2d"] });
  }

  show(views[0]);
}
