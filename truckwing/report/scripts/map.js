// The map: the day's paths, and the vehicles where the clock puts them.
"use strict";

const SLOW_PAINT_MS = 14;
const SETTLE_MS = 120;
const REACH_PIXELS = 10;

class MapView {
  constructor(player, ground) {
    this.player = player;
    this.surface = new Surface(byId("map"), () => this.moved());
    this.plane = new Plane(ground, this.surface.canvas);
    this.backdrop = new Surface();
    listenForGestures(this.surface.canvas, this);
  }

  showDay() {
    this.painted = undefined;
    this.moved();
  }

  /** On a big map, the old backdrop is stretched until the gesture has settled. */
  moved() {
    const repaint = () => {
      this.stale = true;
      this.player.redraw();
    };
    clearTimeout(this.settling);
    if (this.painted?.took > SLOW_PAINT_MS) this.settling = setTimeout(repaint, SETTLE_MS);
    else repaint();
    this.surface.canvas.classList.toggle("zoomed", this.plane.magnification > 1);
    this.player.redraw();
  }

  zoom(factor, x, y) {
    this.plane.zoom(factor, x, y);
    this.moved();
  }

  drag(dx, dy) {
    this.plane.pan(dx, dy);
    this.leave();
    this.moved();
  }

  arrow(dx, dy) {
    this.drag(-60 * dx, -60 * dy);
  }

  reset() {
    this.plane.reset();
    this.moved();
  }

  leave() {
    this.player.pointAt(undefined);
  }

  point(x, y) {
    this.player.pointAt(this.find(x, y), this.surface.canvas, x, y);
  }

  /** A click on a customer or a leg sets the clock to it. */
  press(x, y) {
    const found = this.find(x, y);
    const event = found?.event ?? this.player.day.deliveries.get(found?.site)?.[0];
    if (event) this.player.seek(found.event ? event.start : event.end);
    this.point(x, y);
  }

  /** The site under the pointer, else the leg. */
  find(x, y) {
    const [east, north] = this.plane.toGround([x, y]);
    const nearest = (items, distanceOf) => {
      let [best, least] = [-1, REACH_PIXELS / this.plane.scale];
      items.forEach((item, at) => {
        const distance = distanceOf(item);
        if (distance < least) [best, least] = [at, distance];
      });
      return best;
    };
    const { sites, legs } = this.player.day;
    const site = nearest(sites, ({ point }) => Math.hypot(point[0] - east, point[1] - north));
    if (site >= 0) return { site };
    const event = legs[nearest(legs, ({ line }) => line.distanceTo([east, north]))];
    return event && { event };
  }

  /** Bring a site into view. */
  reveal(site) {
    const { point } = this.player.day.sites[site];
    if (!this.plane.shows(this.plane.toScreen(point))) this.plane.centre = [...point];
    this.moved();
  }

  draw() {
    const { plane } = this;
    plane.measure();
    if (this.stale || !this.painted) this.paintBackdrop();
    const pen = this.surface.begin();
    const [[left, top], [right, bottom]] = this.painted.corners.map(plane.toScreen);
    pen.drawImage(this.backdrop.canvas, left, top, right - left, bottom - top);
    this.drawProgress(pen);
    this.drawFixes(pen);
    if (this.player.target) this.drawLit(pen);
    this.drawVehicles(pen);
    plane.drawScale(pen);
  }

  paintBackdrop() {
    const [{ plane }, { day }, began] = [this, this.player, performance.now()];
    const pen = this.backdrop.begin(plane.width, plane.height);
    plane.drawGround(pen);
    pen.globalAlpha = 0.8;
    plane.drawPaths(pen, day.legs.map((leg) => [leg.line.points, leg.vehicle]));
    pen.globalAlpha = 1;
    plane.drawSites(pen, day.roles);
    const troubled = day.setbacks.filter(({ violation, site }) => violation && site !== null).map(({ site }) => site);
    drawMarks(pen, "circle", plane.places(troubled), 11, "#0000", TROUBLE, 2);
    const late = Object.keys(day.late).map(Number).filter((site) => !troubled.includes(site));
    drawMarks(pen, "diamond", plane.places(late), 10, "#0000", TROUBLE, 2);
    drawMarks(pen, "down", day.downed.map(plane.toScreen), 6, TROUBLE, "#fff", 1);
    plane.drawNames(pen, day.roles);
    const corners = [[0, 0], [plane.width, plane.height]].map(plane.toGround);
    this.painted = { corners, took: performance.now() - began };
    this.stale = false;
  }

  drawProgress(pen) {
    const [{ plane }, { day, time }] = [this, this.player];
    const done = [...day.deliveries].filter(([, [event]]) => event.end <= time).map(([site]) => site);
    const edge = plane.weight > 0.5 ? plane.weight : 0;
    for (const [role, shape] of [["g", "circle"], ["d", "triangle"]]) {
      const places = plane.places(done.filter((site) => day.roles[site] === role));
      drawMarks(pen, shape, places, 4.2 * plane.weight, cssValue("--deliver"), INK, edge);
    }
    for (const vehicle of day.vehicles) {
      const trail = time < vehicle.latest(time)?.end && vehicle.trail(time);
      if (trail) plane.stroke(pen, [trail], vehicle.colour, (vehicle.drone ? 3 : 4.5) * plane.weight);
    }
  }

  /** Where each vehicle has been seen so far, with a ring round its last fix. */
  drawFixes(pen) {
    const [{ plane }, { day, time }] = [this, this.player];
    for (const { fixes, colour } of day.vehicles) {
      const places = fixes.filter(([seen]) => seen <= time).map(([, ...point]) => plane.toScreen(point));
      strokeLines(pen, [places], `${INK}99`, 0.6);
      drawMarks(pen, "circle", places, 2.2, colour, INK, 0.6);
      drawMarks(pen, "circle", places.slice(-1), 9, "#0000", colour, 2.5);
    }
  }

  drawLit(pen) {
    const [{ plane }, { lit, target }] = [this, this.player];
    pen.fillStyle = "#ffffff8c";
    pen.fillRect(0, 0, plane.width, plane.height);
    for (const { line, vehicle } of lit.filter((event) => event.line)) {
      plane.stroke(pen, [line.points], INK, 6);
      plane.stroke(pen, [line.points], vehicle.colour, 4);
    }
    const sites = new Set(lit.flatMap(({ site, to }) => [site, to ?? site]));
    drawMarks(pen, "circle", plane.places([...sites]), 5, "#fff", INK, 2);
    const centre = target.site ?? (target.event.line ? undefined : target.event.site);
    if (centre !== undefined) drawMarks(pen, "circle", plane.places([centre]), 11, "#0000", INK, 2.5);
  }

  /** Drones that ride, or would hide the vehicle that they meet, show as small marks beside it. */
  drawVehicles(pen) {
    const { day, time } = this.player;
    const size = day.vehicles.length > 12 && this.plane.magnification < 3 ? 0.7 : 1;
    const [riders, onGround] = [new Map(), []];
    const drawOrder = [...day.vehicles].sort((a, b) => a.drone - b.drone);
    for (const vehicle of drawOrder) {
      const [x, y] = this.plane.toScreen(vehicle.position(time));
      const isHere = ([, atX, atY]) => Math.hypot(atX - x, atY - y) < 0.01;
      const carrier = vehicle.carrier(time) ?? (vehicle.rides.length ? onGround.find(isHere)?.[0] : undefined);
      if (!vehicle.drone) onGround.push([vehicle, x, y]);
      if (carrier) {
        addTo(riders, carrier, vehicle);
        const angle = -0.4 - 0.75 * riders.get(carrier).length;
        const seat = [x + 15 * size * Math.cos(angle), y + 15 * size * Math.sin(angle)];
        drawMarks(pen, "circle", [seat], 4.5 * size, vehicle.colour, "#fff", 1.5);
      } else {
        drawVehicle(pen, vehicle, x, y, size, vehicle.charge(time));
      }
    }
  }
}

const TRUCK = new Path2D("M-7.5-4.5h9v8h-9zM2.5-2h3l2 2.6v2.9h-5zM-6 4.5a1.7 1.7 0 1 0 0-.1zM2.8 4.5a1.7 1.7 0 1 0 0-.1z");
const ROTORS = [[-3.2, -3.2], [3.2, -3.2], [3.2, 3.2], [-3.2, 3.2]];

/** A badge; a drone's has a ring that shrinks with its battery. */
function drawVehicle(pen, vehicle, x, y, size, charge) {
  pen.save();
  pen.translate(x, y);
  pen.scale(size, size);
  drawMarks(pen, "circle", [[0, 0]], vehicle.drone ? 10.5 : 12.5, vehicle.colour, "#fff", 2.5);
  if (vehicle.drone) {
    strokeLines(pen, [[ROTORS[0], ROTORS[2]], [ROTORS[1], ROTORS[3]]], INK, 1.4);
    drawMarks(pen, "circle", ROTORS, 1.9, INK, INK, 0);
  } else {
    pen.fillStyle = "#fff";
    pen.fill(TRUCK);
  }
  if (charge !== undefined) {
    pen.beginPath();
    pen.arc(0, 0, 12.5, -Math.PI / 2, 2 * Math.PI * ((charge > 0 ? charge : 1) - 0.25));
    Object.assign(pen, { strokeStyle: charge > 0.15 ? INK : TROUBLE, lineWidth: 2.2 });
    pen.stroke();
  }
  pen.restore();
}
