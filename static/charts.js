// Draws the figures of templates/parts/chart.html. plotly.js is fetched only where there is one.
(() => {
  const plotlyUrl = document.currentScript.dataset.plotly;
  let plotlyLoaded;

  const loadPlotly = () =>
    (plotlyLoaded ??= new Promise((onload, onerror) =>
      document.head.append(
        Object.assign(document.createElement("script"), { src: plotlyUrl, onload, onerror }),
      ),
    ));

  function draw(plot) {
    const style = getComputedStyle(plot);
    const token = (name) => style.getPropertyValue(name).trim();
    const source = plot.closest(".chart").querySelector("script").textContent;
    const figure = JSON.parse(source, (key, value) => {
      const name = typeof value === "string" && /^var\((--[\w-]+)\)$/.exec(value)?.[1];
      return (name && token(name)) || value;
    });
    const axis = {
      automargin: true,
      // Zooming would catch a thumb that only wants to scroll.
      fixedrange: true,
      gridcolor: token("--line"),
      zerolinecolor: token("--muted"),
      ticklabelstandoff: 4,
      title: { standoff: 8 },
    };
    const layout = {
      paper_bgcolor: "transparent",
      plot_bgcolor: "transparent",
      font: { family: style.fontFamily, size: 12, color: token("--text") },
      hoverlabel: { bgcolor: token("--surface"), font: { color: token("--text") } },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", itemwidth: 44 },
      margin: { l: 4, r: 12, t: 8, b: 8 },
      showlegend: false,
      dragmode: false,
      xaxis: axis,
      yaxis: axis,
    };
    plot.style.height = `${figure.layout.height}px`;
    plot.style.minWidth = `${figure.layout.meta?.min_width_px ?? 0}px`;
    return Plotly.react(
      plot,
      figure.data,
      { template: { layout }, ...figure.layout },
      { displayModeBar: false, responsive: true },
    );
  }

  async function drawAll() {
    const plots = document.querySelectorAll(".chart .plot");
    if (!plots.length) return;
    await loadPlotly();
    plots.forEach(draw);
  }

  drawAll();
  document.addEventListener("htmx:afterSettle", drawAll);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
})();
