// Lines on the map. Points are [x, y] on the page's grid, with y to the north.
"use strict";

class Line {
  /** `steps` holds the first point, then the step to each next one. */
  constructor(steps) {
    this.points = [];
    this.lengths = [];
    let [x, y, length] = [0, 0, 0];
    for (let at = 0; at < steps.length; at += 2) {
      x += steps[at];
      y += steps[at + 1];
      if (at) length += Math.hypot(steps[at], steps[at + 1]);
      this.points.push([x, y]);
      this.lengths.push(length);
    }
    this.length = length;
  }

  /** The points of the first `share` of the line's length. */
  upTo(share) {
    const reach = clamp(share, 0, 1) * this.length;
    const next = this.lengths.findIndex((length) => length > reach);
    if (next < 1) return this.points;
    const [[x0, y0], [x1, y1]] = [this.points[next - 1], this.points[next]];
    const part = (reach - this.lengths[next - 1]) / (this.lengths[next] - this.lengths[next - 1]);
    return [...this.points.slice(0, next), [x0 + part * (x1 - x0), y0 + part * (y1 - y0)]];
  }

  distanceTo([x, y]) {
    let nearest = Infinity;
    for (let at = 1; at < this.points.length; at++) {
      const [x0, y0] = this.points[at - 1];
      const [dx, dy] = [this.points[at][0] - x0, this.points[at][1] - y0];
      const part = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
      nearest = Math.min(nearest, (x0 + part * dx - x) ** 2 + (y0 + part * dy - y) ** 2);
    }
    return Math.sqrt(nearest);
  }
}
