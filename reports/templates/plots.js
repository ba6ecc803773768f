// Draws each plot as it comes near the screen, fits it to its width, and draws them all for print.

const PRINT = { width: 680, height: 860 }; // Fits both A4 and Letter.
const PANEL_MIN_WIDTH = 225;
const LONE_PANEL_MAX_WIDTH = 900;
const COLUMN_GAP = 78; // Room for tick labels and an axis title.
const TOUCH = matchMedia("(pointer: coarse)").matches;
const CONFIG = {
  displaylogo: false,
  displayModeBar: TOUCH ? false : "hover",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
};

class Plot {
  constructor(element, spec, onPick) {
    Object.assign(this, { element, spec, onPick, width: null, selected: null });
    element.style.height = `${this.layout(this.available).height}px`;
  }

  get available() {
    const { panels, wide, minWidth = 0 } = this.spec.layout.meta ?? {};
    const room = this.element.parentElement.clientWidth;
    return Math.max(panels || wide ? room : Math.min(room, LONE_PANEL_MAX_WIDTH), minWidth);
  }

  layout(width, maxHeight = Infinity) {
    const layout = structuredClone(this.spec.layout);
    const { panels, rowHeight } = layout.meta ?? {};
    if (panels) {
      const columns = Math.max(1, Math.min(layout.grid.columns, Math.floor(width / PANEL_MIN_WIDTH)));
      const rows = Math.ceil(panels / columns);
      layout.height += (rows - layout.grid.rows) * rowHeight;
      Object.assign(layout.grid, { rows, columns, xgap: (COLUMN_GAP * columns) / width });
    }
    // On a touch screen a drag must scroll the page.
    return { ...layout, width, height: Math.min(layout.height, maxHeight), dragmode: TOUCH ? false : "zoom" };
  }

  draw(width = this.available, maxHeight = Infinity) {
    if (width === this.width) return;
    this.width = width;
    const layout = this.layout(width, maxHeight);
    this.element.style.height = `${layout.height}px`;
    Plotly.newPlot(this.element, structuredClone(this.spec.data), layout, CONFIG);
    this.element.on("plotly_click", ({ points }) => points[0].customdata && this.onPick(points[0].customdata));
    if (this.selected !== null) this.ring(this.selected);
  }

  // Circles the design with this key, if the plot holds it.
  ring(key) {
    this.selected = key;
    const { data, layout } = this.spec;
    const trace = data.find(({ customdata }) => customdata?.includes(key));
    const at = (axis) => (trace ? [trace[axis][trace.customdata.indexOf(key)]] : []);
    const marker = { symbol: "circle-open", size: 25, color: layout.font.color, line: { width: 1.5 } };
    const ring = { x: at("x"), y: at("y"), mode: "markers", marker, hoverinfo: "skip", showlegend: false };
    Plotly.react(this.element, [...this.element.data.slice(0, data.length), ring], this.element.layout, CONFIG);
  }
}

function startPlots(specs, onPick) {
  const plots = [...document.querySelectorAll(".plot")].map((element, i) => new Plot(element, specs[i], onPick));
  let printing = false;
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting && !printing) plots.find((plot) => plot.element === target).draw();
      }
    },
    { rootMargin: "400px" },
  );
  // Observing anew reports every plot again, so those in view are refitted now and the rest when reached.
  const refit = () => {
    observer.disconnect();
    for (const plot of plots) observer.observe(plot.element);
  };
  addEventListener("resize", refit);
  addEventListener("beforeprint", () => {
    printing = true;
    for (const plot of plots) plot.draw(PRINT.width, PRINT.height);
  });
  addEventListener("afterprint", () => {
    printing = false;
    refit();
  });
  plots[0].draw();
  refit();
  return plots[0];
}
