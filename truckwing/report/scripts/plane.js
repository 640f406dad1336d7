// A view of the ground: streets, zones and sites, at some zoom.
"use strict";

const MOST_ZOOM = 200;
const MARKS = {
  square: [[-1, -1], [1, -1], [1, 1], [-1, 1]],
  diamond: [[0, -1.1], [1.1, 0], [0, 1.1], [-1.1, 0]],
  hexagon: [[0, -1.2], [1.04, -0.6], [1.04, 0.6], [0, 1.2], [-1.04, 0.6], [-1.04, -0.6]],
  triangle: [[0, -1.3], [1.2, 0.85], [-1.2, 0.85]],
  down: [[0, 1.3], [1.2, -0.85], [-1.2, -0.85]],
  cross: [
    [0, -0.5], [0.8, -1.3], [1.3, -0.8], [0.5, 0], [1.3, 0.8], [0.8, 1.3],
    [0, 0.5], [-0.8, 1.3], [-1.3, 0.8], [-0.5, 0], [-1.3, -0.8], [-0.8, -1.3],
  ],
};

/** Draw marks of one shape at these places. A shape that is not in MARKS is a circle. */
function drawMarks(pen, shape, places, radius, fill, edge, edgeWidth = 1) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: edgeWidth });
  for (const [x, y] of places) {
    pen.beginPath();
    if (MARKS[shape]) MARKS[shape].forEach(([dx, dy]) => pen.lineTo(x + dx * radius, y + dy * radius));
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.closePath();
    pen.fill();
    if (edgeWidth) pen.stroke();
  }
}

/** What lies on the ground, unpacked once for all views. */
function unpackGround(packed) {
  return {
    ...packed,
    sites: packed.sites.map(([id, x, y, parcels, weight], number) => ({
      id, point: [x, y], parcels, weight, window: packed.windows[number], penalty: packed.penalties[number],
    })),
    streets: packed.streets.map((steps) => new Line(steps).points),
    zones: packed.zones.map((steps) => new Line(steps).points),
  };
}

class Plane {
  constructor(ground, canvas) {
    Object.assign(this, { ground, canvas });
    this.reset();
  }

  reset() {
    this.magnification = 1;
    this.centre = this.ground.size.map((side) => side / 2);
    this.measure();
  }

  /** Take the canvas's size. Reading it for every point would be slow. */
  measure() {
    [this.width, this.height] = [this.canvas.clientWidth || 1, this.canvas.clientHeight || 1];
    const [across, up] = this.ground.size;
    this.scale = this.magnification * Math.min(this.width / across, this.height / up);
  }

  toScreen = ([x, y]) => [
    this.width / 2 + (x - this.centre[0]) * this.scale,
    this.height / 2 - (y - this.centre[1]) * this.scale,
  ];

  toGround = ([x, y]) => [
    this.centre[0] + (x - this.width / 2) / this.scale,
    this.centre[1] - (y - this.height / 2) / this.scale,
  ];

  shows = ([x, y]) => x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20;

  pan(dx, dy) {
    const centre = this.toGround([this.width / 2 - dx, this.height / 2 - dy]);
    this.centre = centre.map((value, axis) => clamp(value, 0, this.ground.size[axis]));
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const held = this.toGround([x, y]);
    this.magnification = clamp(this.magnification * factor, 1, MOST_ZOOM);
    if (this.magnification === 1) return this.reset();
    this.measure();
    const [movedX, movedY] = this.toScreen(held);
    return this.pan(x - movedX, y - movedY);
  }

  /** A factor for lines and marks, which thin out as sites crowd in. */
  get weight() {
    const room = (Math.min(this.width, this.height) * this.magnification) ** 2;
    return clamp((room / this.ground.sites.length / 4000) ** 0.28, 0.3, 1.15);
  }

  stroke(pen, lines, colour, width, dashes) {
    strokeLines(pen, lines.map((points) => points.map(this.toScreen)), colour, width, dashes);
  }

  drawGround(pen) {
    const width = Math.min(3, 0.9 * this.magnification ** 0.4);
    // One path of all streets takes far longer to fill than many small ones.
    for (let at = 0; at < this.ground.streets.length; at += 200) {
      this.stroke(pen, this.ground.streets.slice(at, at + 200), cssValue("--street"), width);
    }
    this.stroke(pen, this.ground.zones, `${TROUBLE}80`, 1, [4, 3]);
    pen.fillStyle = `${TROUBLE}18`;
    pen.fill();
  }

  /** `paths` holds [points, vehicle] pairs. */
  drawPaths(pen, paths) {
    for (const [points, vehicle] of paths) {
      if (!vehicle.drone) this.stroke(pen, [points], vehicle.colour, Math.max(1.3, 2.4 * this.weight));
    }
    for (const [points, vehicle] of paths) {
      if (!vehicle.drone) continue;
      // The dashes of a leg and of the way back must coincide, or together they look solid.
      const eastwards = points[0][0] <= points.at(-1)[0] ? points : [...points].reverse();
      this.stroke(pen, [eastwards], vehicle.colour, 1.6 * this.weight, [6, 3]);
    }
  }

  places(sites) {
    return sites.map((site) => this.toScreen(this.ground.sites[site].point)).filter(this.shows);
  }

  /** `roles` has a letter for each site: home (a depot), pad, ground, drone, skipped or unserved. */
  drawSites(pen, roles) {
    const having = (role) => this.places([...roles].flatMap((own, site) => (own === role ? [site] : [])));
    const [radius, edge] = [4.2 * this.weight, this.weight];
    drawMarks(pen, "circle", having("g"), radius, "#fff", INK, edge);
    drawMarks(pen, "triangle", having("d"), radius, cssValue("--air"), INK, edge);
    drawMarks(pen, "hexagon", having("p"), 1.1 * radius, cssValue("--spread"), INK, edge);
    drawMarks(pen, "cross", having("s"), 1.1 * radius, MUTED, "#fff", edge);
    drawMarks(pen, "cross", having("u"), 1.2 * radius, TROUBLE, "#fff", edge);
    drawMarks(pen, "square", having("h"), 6, INK, "#fff", 1.5);
  }

  /** Name the sites in view if they are few, each in a corner where it covers no mark or name. */
  drawNames(pen, roles) {
    const seen = [...this.ground.sites.keys()].filter((site) => this.places([site]).length);
    if (seen.length > (this.width * this.height) / 4500) return;
    const taken = this.places(seen).map(([x, y]) => [x - 4, x + 4, y]);
    const isFree = ([left, right, y]) => left > 0 && right < this.width
      && !taken.some(([x0, x1, y0]) => left < x1 + 1 && x0 < right + 1 && Math.abs(y - y0) < 10);
    Object.assign(pen, { font: font(11), strokeStyle: "#fff", lineWidth: 3, textAlign: "left" });
    for (const site of seen) {
      const name = fitted(pen, this.ground.sites[site].id, 130);
      const [[[x, y]], { width }] = [this.places([site]), pen.measureText(name)];
      const gap = roles[site] === "h" ? 17 : 6; // Vehicles stand at a depot.
      const corners = [x + gap, x - gap - width].flatMap((left) =>
        [y - 7, y + 7].map((middle) => [left, left + width, middle]));
      const box = corners.find(isFree);
      if (!box) continue;
      taken.push(box);
      pen.strokeText(name, box[0], box[2]);
      write(pen, name, box[0], box[2], MUTED);
    }
  }

  drawScale(pen) {
    if (!this.ground.toScale) return;
    const metres = roundStep((45 * this.ground.metres) / this.scale);
    const [right, y] = [12 + (metres / this.ground.metres) * this.scale, this.height - 12];
    strokeLines(pen, [[[12, y - 4], [12, y], [right, y], [right, y - 4]]], MUTED, 1);
    pen.font = font(11);
    write(pen, formatLength(metres), right + 5, y - 2, MUTED);
  }
}
