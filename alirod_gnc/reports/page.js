// Unpacks plotly.js from the page itself, and draws each plot from the JSON that stands in it.

const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomOut2d", "resetScale2d", "toImage"]],
};

async function loadPlotly() {
  const packed = Uint8Array.from(atob(document.getElementById("plotly").textContent), (c) => c.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const script = document.createElement("script");
  script.textContent = await new Response(unpacked).text();
  document.head.append(script);
}

// Plots of one section that have the same x label zoom together along x.
function link(plots) {
  let following = false;
  for (const plot of plots) {
    plot.on("plotly_relayout", async (change) => {
      if (following || !Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
      const axis = plot.layout.xaxis;
      const others = plots.filter((other) => other !== plot && other.layout.xaxis.title.text === axis.title.text);
      const update = axis.autorange ? { "xaxis.autorange": true } : { "xaxis.range": [...axis.range] };
      following = true;
      await Promise.all(others.map((other) => Plotly.relayout(other, update)));
      following = false;
    });
  }
}

async function drawAll() {
  await loadPlotly();
  for (const section of document.querySelectorAll(".plots")) {
    const plots = [...section.querySelectorAll("div.plot")];
    for (const plot of plots) {
      const figure = JSON.parse(plot.querySelector("script").textContent);
      await Plotly.newPlot(plot, figure.data, figure.layout, CONFIG);
    }
    link(plots);
    await new Promise((resume) => setTimeout(resume)); // so that the browser shows this section before the next
  }
  document.body.dataset.drawn = "true";
}

drawAll().catch((error) => {
  for (const plot of document.querySelectorAll("div.plot:not(.js-plotly-plot)")) {
    plot.textContent = `This browser cannot draw the plot: ${error}`;
  }
});
