const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

// A chart that is out of sight has no width yet, so it is drawn once it shows.
function drawCharts() {
  for (const chart of document.querySelectorAll(".chart")) {
    const text = chart.querySelector("script").textContent;
    if (chart.closest("[hidden], details:not([open])") || chart.drawnFrom === text) continue;
    chart.drawnFrom = text;
    const { data, layout } = JSON.parse(text);
    if (data[0].type === "parcoords") drawParallel(chart, data[0]);
    else Plotly.react(chart, data, { ...layout, uirevision: "keep the reader's zoom" }, CONFIG);
  }
}

document.addEventListener("toggle", drawCharts, true);
document.addEventListener("change", ({ target }) => {
  const charts = target.parentElement.querySelectorAll("select ~ .chart");
  charts.forEach((chart, index) => { chart.hidden = index !== target.selectedIndex; });
  drawCharts();
});
drawCharts();
