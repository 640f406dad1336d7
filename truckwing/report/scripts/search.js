// The search: the aim against iteration, and the plan at the improvement that a slider picks.
"use strict";

const CHART_MARGIN = { left: 52, right: 16, top: 22, bottom: 38 };
const formatCount = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

class SearchView {
  constructor(search, ground) {
    this.search = search;
    this.slider = byId("improvement");
    this.chart = new Surface(byId("search-chart"), () => this.draw());
    this.map = new Surface(byId("search-map"), () => this.draw());
    this.plane = new Plane(ground, this.map.canvas);
    this.slider.addEventListener("input", () => this.draw());
    this.chart.canvas.addEventListener("click", (event) => this.pickNearest(event.offsetX, event.offsetY));
  }

  draw() {
    const step = this.search.steps[this.slider.value];
    const [iteration, seconds, makespan] = this.search.history[step.number];
    const words = `Improvement ${step.number + 1} of ${this.search.history.length}: `
      + `${this.search.byCost ? `cost ${makespan.toFixed(2)}` : formatDuration(makespan)}, at iteration ${iteration.toLocaleString("en")} `
      + `after ${formatDuration(seconds)}`;
    byId("improvement-facts").textContent = words;
    this.slider.setAttribute("aria-valuetext", words);
    this.drawChart(step);
    this.drawPlan(step);
    this.listFinishes(step);
  }

  pickNearest(x, y) {
    const distances = this.search.steps.map(({ number }) => {
      const [atX, atY] = this.points[number];
      return Math.hypot(atX - x, atY - y);
    });
    this.slider.value = distances.indexOf(Math.min(...distances));
    this.draw();
  }

  drawChart(step) {
    const pen = this.chart.begin();
    const { history, steps } = this.search;
    const { left, top } = CHART_MARGIN;
    const [right, bottom] = [this.chart.width - CHART_MARGIN.right, this.chart.height - CHART_MARGIN.bottom];
    const [worst, best, last] = [history[0][2], history.at(-1)[2], Math.max(1, history.at(-1)[0])];
    const pad = 0.1 * (worst - best) || 0.05 * best || 1;
    // A long search makes most of its improvements in its first moments.
    const logarithmic = last >= 1000 && 20 * history[0][0] < last;
    const along = (iteration) => (logarithmic ? Math.log1p(iteration / 10) : iteration);
    const toX = (iteration) => left + 6 + ((right - left - 6) * along(iteration)) / along(last);
    const toY = (makespan) => bottom - ((bottom - top) * (makespan - best + pad)) / (worst - best + 2 * pad);

    const [unitName, seconds] = worst < 600 ? ["s", 1] : worst < 36000 ? ["min", 60] : ["h", 3600];
    const [title, unit] = this.search.byCost ? ["Cost", 1] : [`Makespan (${unitName})`, seconds];
    pen.font = font(11);
    for (const tick of multiples(roundStep((worst - best + 2 * pad) / unit / 6), (best - pad) / unit, (worst + pad) / unit)) {
      strokeLines(pen, [[[left, toY(tick * unit)], [right, toY(tick * unit)]]], RULE, 1);
      write(pen, String(Number(tick.toPrecision(8))), left - 8, toY(tick * unit), MUTED, "right");
    }
    const ticks = logarithmic
      ? [0, ...multiples(1, 1, Math.log10(last)).map((power) => 10 ** power)]
      : multiples(roundStep(Math.max(1, (64 * last) / Math.max(64, right - left))), 0, last);
    for (const tick of ticks) {
      write(pen, formatCount(tick), toX(tick), bottom + 12, MUTED, "center");
    }
    write(pen, title, 0, 8, MUTED);
    write(pen, logarithmic ? "Iteration (logarithmic)" : "Iteration", (left + right) / 2, bottom + 30, MUTED, "center");

    this.points = history.map(([iteration, , makespan]) => [toX(iteration), toY(makespan)]);
    const stairs = this.points.flatMap(([x, y], at) => [[x, this.points[at - 1]?.[1] ?? y], [x, y]]);
    const colour = cssValue("--ground");
    strokeLines(pen, [stairs], colour, 2);
    drawMarks(pen, "circle", steps.map(({ number }) => this.points[number]), 3, colour, "#fff", 1);
    drawMarks(pen, "circle", [this.points[step.number]], 6.5, cssValue("--air"), INK, 1.5);
  }

  drawPlan(step) {
    const pen = this.map.begin();
    this.plane.measure();
    this.plane.drawGround(pen);
    this.plane.drawPaths(pen, step.paths.map(([vehicle, steps]) => [new Line(steps).points, this.search.vehicles[vehicle]]));
    this.plane.drawSites(pen, step.roles);
  }

  listFinishes(step) {
    const latest = this.search.steps.flatMap(({ finishes }) => finishes).reduce((a, b) => Math.max(a, b), 1e-9);
    byId("finishes").replaceChildren(...this.search.vehicles.map(({ name, colour }, at) => {
      const [finish, bar] = [step.finishes[at], element("i", "")];
      Object.assign(bar.style, { width: `${(100 * finish) / latest}%`, background: colour });
      const time = element("span", "", finish === null ? "unused" : formatDuration(finish));
      return element("li", "", element("b", "", name), element("span", "track", bar), time);
    }));
  }
}
