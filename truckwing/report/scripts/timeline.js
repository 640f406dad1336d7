// The timeline: a lane for each vehicle, under an axis that stays in view.
"use strict";

// Heights within a lane, as shares of it.
const BAR = [0.24, 0.62];
const PLANNED_BAR = [0.08, 0.18];
const GAUGE = [0.67, 0.95];
const WINDOWS = [0.65, 0.99];
const GAUGE_OVER_WINDOWS = [0.65, 0.79];
const WINDOWS_UNDER_GAUGE = [0.8, 1];
const RIGHT_MARGIN = 12;
const laneColour = (vehicle) => (vehicle.crew % 2 ? cssValue("--band") : "#fff");

class TimelineView {
  constructor(player, shades) {
    Object.assign(this, { player, shades });
    this.surface = new Surface(byId("timeline"), () => this.moved());
    this.axis = new Surface(byId("axis"));
    this.backdrop = new Surface();
    listenForGestures(this.surface.canvas, this);
    const scrub = (event) => event.buttons && player.seek(this.toTime(event.offsetX));
    this.axis.canvas.addEventListener("pointerdown", scrub);
    this.axis.canvas.addEventListener("pointermove", scrub);
  }

  showDay() {
    const lanes = Math.max(1, this.player.day.vehicles.length);
    const hasWindows = this.player.day.vehicles.some(({ windows }) => windows.length);
    const height = hasWindows ? clamp(Math.floor(370 / lanes), 52, 92) : clamp(Math.floor(300 / lanes), 20, 54);
    const sharesRoom = this.player.day.vehicles.some(({ drone, windows }) => drone && windows.length);
    this.gauge = sharesRoom ? GAUGE_OVER_WINDOWS : GAUGE;
    this.laneHeight = Math.min(height, 7000 / lanes);
    this.surface.canvas.style.height = `${lanes * this.laneHeight}px`;
    this.stepped = undefined;
    this.reset();
  }

  get left() {
    return this.width < 520 ? 66 : 104;
  }

  get pixelsPerSecond() {
    return Math.max(1, this.width - this.left - RIGHT_MARGIN) / this.span;
  }

  toX = (time) => this.left + (time - this.from) * this.pixelsPerSecond;
  toTime = (x) => this.from + (x - this.left) / this.pixelsPerSecond;
  toY = (vehicle, share) => (vehicle.lane + share) * this.laneHeight;

  moved() {
    this.from = clamp(this.from, 0, this.player.day.end - this.span);
    this.width = this.surface.canvas.clientWidth;
    this.stale = true;
    this.player.redraw();
  }

  reset() {
    [this.from, this.span] = [0, this.player.day.end];
    this.moved();
  }

  zoom(factor, x = clamp(this.toX(this.player.time), this.left, this.width - RIGHT_MARGIN)) {
    const [held, { end }] = [this.toTime(x), this.player.day];
    this.span = clamp(this.span / factor, Math.min(end, 10), end);
    this.from += held - this.toTime(x);
    this.moved();
  }

  /** Dragging pans a timeline that is zoomed in, and otherwise moves the clock. */
  drag(dx, _, x) {
    this.leave();
    if (this.span === this.player.day.end) return this.player.seek(this.toTime(x));
    this.from -= dx / this.pixelsPerSecond;
    return this.moved();
  }

  /** Keep a moment in view. */
  follow(time) {
    if (time >= this.from && time <= this.from + this.span) return;
    this.from = time - 0.1 * this.span;
    this.moved();
  }

  leave() {
    this.player.pointAt(undefined);
  }

  point(x, y) {
    const vehicle = this.player.day.vehicles[Math.floor(y / this.laneHeight)];
    const [time, slack] = [this.toTime(x), 3 / this.pixelsPerSecond];
    const near = (vehicle?.events ?? []).filter((e) => e.start - slack <= time && time <= e.end + slack);
    // Of the events within reach, one too thin to hit comes first.
    const event = near.find((e) => e.end - e.start < slack)
      ?? near.find((e) => e.start <= time && time <= e.end) ?? near[0];
    this.player.pointAt(event && x >= this.left ? { event } : undefined, this.surface.canvas, x, y);
  }

  press(x, y) {
    if (x >= this.left) this.player.seek(this.toTime(x));
    this.point(x, y);
  }

  /** Left and right step through a lane's events; up and down change lane. */
  arrow(dx, dy) {
    const { day, time } = this.player;
    const busy = day.vehicles.filter(({ events }) => events.length);
    if (!busy.length) return;
    const last = this.stepped;
    const vehicle = busy[clamp(last ? busy.indexOf(last.vehicle) + dy : 0, 0, busy.length - 1)];
    const { events } = vehicle;
    const event = dx && last && Math.abs(last.start - time) < 1e-6
      ? events[clamp(events.indexOf(last) + dx, 0, events.length - 1)]
      : (vehicle.latest(time) ?? events[0]);
    this.stepped = event;
    this.player.seek(event.start);
    this.revealLane(vehicle);
    const place = [this.toX(event.start), this.toY(vehicle, BAR[1])];
    this.player.pointAt({ event }, this.surface.canvas, ...place);
  }

  revealLane(vehicle) {
    const box = this.surface.canvas.parentElement;
    const bottom = this.toY(vehicle, 1) + this.axis.canvas.clientHeight;
    box.scrollTop = clamp(box.scrollTop, bottom - box.clientHeight, this.toY(vehicle, 0));
  }

  draw() {
    if (this.stale) this.paintBackdrop();
    const pen = this.surface.begin();
    const { width, height } = this.surface;
    const { target, lit, time } = this.player;
    pen.drawImage(this.backdrop.canvas, 0, 0, width, height);
    this.inPlot(pen, () => {
      if (target && lit.length) {
        pen.fillStyle = "#ffffffa6";
        pen.fillRect(0, 0, width, height);
        Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
        for (const event of lit) pen.strokeRect(...this.box(event, BAR));
        this.drawBars(pen, lit, BAR);
      }
      strokeLines(pen, [[[this.toX(time), 0], [this.toX(time), height]]], INK, 1.5);
    });
    this.drawAxis();
  }

  inPlot(pen, draw) {
    pen.save();
    pen.beginPath();
    pen.rect(this.left - 2, 0, this.width, this.surface.canvas.clientHeight);
    pen.clip();
    draw();
    pen.restore();
  }

  ticks() {
    const [step, start] = [clockStep(72 / this.pixelsPerSecond), this.player.start ?? 0];
    return multiples(step, start + this.from, start + this.from + this.span).map((tick) => [
      this.toX(tick - start),
      formatClock(this.player.start, tick - start, step < 60 || (this.player.start === null && step < 900)),
    ]);
  }

  drawAxis() {
    const pen = this.axis.begin();
    const { height } = this.axis;
    pen.font = font(11);
    const [x, { now }] = [this.toX(this.player.time), this.player.day];
    for (const [at, label] of this.ticks()) {
      const underNow = now !== null && Math.abs(at - this.toX(now)) < 40;
      if (at < this.width - 22 && !underNow) write(pen, label, at, height - 15, MUTED, "center");
    }
    if (now !== null && now >= this.from) {
      pen.fillStyle = INK;
      pen.fillRect(this.toX(now) - 17, height - 23, 34, 16);
      write(pen, "now", this.toX(now), height - 15, "#fff", "center");
    }
    if (x >= this.left) drawMarks(pen, "circle", [[x, height - 4]], 4, INK, INK, 0);
  }

  paintBackdrop() {
    const { day } = this.player;
    const height = this.surface.canvas.clientHeight;
    const pen = this.backdrop.begin(this.width, height);
    for (const vehicle of day.vehicles) this.drawLane(pen, vehicle);
    strokeLines(pen, this.ticks().map(([x]) => [[x, 0], [x, height]]), RULE, 1);
    this.inPlot(pen, () => {
      day.vehicles.forEach((vehicle) => this.drawGauge(pen, vehicle));
      this.drawConnectors(pen);
      for (const vehicle of day.vehicles) {
        this.drawWindows(pen, vehicle);
        this.drawShiftEnd(pen, vehicle);
        this.drawBars(pen, vehicle.planned, PLANNED_BAR);
        this.drawBars(pen, vehicle.events, BAR);
        this.partTrips(pen, vehicle);
        if (this.laneHeight >= 40 && day.now === null) this.drawCustomers(pen, vehicle);
      }
      if (day.now !== null) {
        pen.fillStyle = "#ffffff66";
        pen.fillRect(this.toX(day.now), 0, this.width, height);
        strokeLines(pen, [[[this.toX(day.now), 0], [this.toX(day.now), height]]], INK, 1.5, [4, 3]);
      }
      for (const { time, lane, violation } of day.setbacks.filter(({ time }) => time !== null)) {
        const place = [this.toX(time), this.toY({ lane: lane ?? 0 }, (BAR[0] + BAR[1]) / 2)];
        drawMarks(pen, violation ? "cross" : "diamond", [place], 6.5, TROUBLE, "#fff", 1.5);
      }
    });
    this.stale = false;
  }

  drawLane(pen, vehicle) {
    pen.fillStyle = laneColour(vehicle);
    pen.fillRect(0, this.toY(vehicle, 0), this.width, this.laneHeight);
    pen.font = font(this.left < 100 ? 11 : 12, vehicle.drone ? 400 : 600);
    const y = this.toY(vehicle, (BAR[0] + BAR[1]) / 2);
    write(pen, fitted(pen, vehicle.name, this.left - 14), this.left - 10, y, INK, "right");
    if (vehicle.shiftEnd === null || this.laneHeight < 40) return;
    pen.font = font(10);
    const until = `until ${formatClock(this.player.start, vehicle.shiftEnd, false)}`;
    write(pen, until, this.left - 10, y + 14, MUTED, "right");
  }

  box(event, [top, bottom]) {
    const x = Math.max(-10, this.toX(event.start));
    const width = Math.min(this.width + 10, this.toX(event.end)) - x;
    const least = event.activity === "deliver" || event.activity === "fail" ? 1.2 : 0;
    const shown = Math.max(least * Math.min(1, this.width / event.vehicle.events.length / 2), width);
    return [x - (shown - width), this.toY(event.vehicle, top), shown, (bottom - top) * this.laneHeight];
  }

  inView(events) {
    return events.filter(({ start, end }) => end >= this.from && start <= this.from + 1.02 * this.span);
  }

  drawBars(pen, events, bar) {
    for (const event of this.inView(events)) {
      pen.fillStyle = this.shades[event.activity];
      pen.fillRect(...this.box(event, bar));
    }
  }

  /** A gap at each call at a depot, which would not show where it takes no time. */
  partTrips(pen, vehicle) {
    const calls = this.inView(vehicle.events.slice(0, -1)).filter(({ to, line }) =>
      vehicle.day.roles[to] === "h" && String(line?.points.at(-1)) === String(vehicle.day.sites[to].point));
    if (calls.length > this.width / 8) return;
    const gaps = calls.map(({ end }) => BAR.map((edge) => [this.toX(end), this.toY(vehicle, edge)]));
    strokeLines(pen, gaps, "#fff", 1);
  }

  drawGauge(pen, vehicle) {
    if (!vehicle.battery.length) return;
    const [full, empty] = this.gauge;
    const toY = (level) => this.toY(vehicle, empty - (empty - full) * Math.max(0, level));
    const line = vehicle.battery.map(([time, level]) => [this.toX(time), toY(level)]);
    strokeLines(pen, [line], cssValue("--battery"), 1);
    pen.lineTo(line.at(-1)[0], toY(0));
    pen.lineTo(line[0][0], toY(0));
    pen.fillStyle = `${cssValue("--battery")}40`;
    pen.fill();
  }

  /** A line for each window, with a dot where a delivery begins; red runs on to a late one. */
  drawWindows(pen, vehicle) {
    const colour = cssValue("--window");
    const [top, bottom] = vehicle.drone ? WINDOWS_UNDER_GAUGE : WINDOWS;
    for (const [earliest, latest, starts, height] of vehicle.windows) {
      const y = this.toY(vehicle, top + height * (bottom - top));
      const [left, right] = [earliest, latest ?? Infinity].map((time) => clamp(this.toX(time), -9, this.width + 9));
      const ends = [left, right].map((x) => [[x, y - 2], [x, y + 2]]);
      strokeLines(pen, [[[left, y], [right, y]], ...ends], `${colour}b3`, 1);
      for (const start of starts) {
        const [x, late] = [this.toX(start), start > (latest ?? Infinity) + 0.01];
        if (late) strokeLines(pen, [[[right, y], [x, y]]], TROUBLE, 2);
        drawMarks(pen, "circle", [[x, y]], late ? 3 : 2, late ? TROUBLE : colour, "#fff", 0);
      }
    }
  }

  /** A bar, with the time after it shaded. */
  drawShiftEnd(pen, vehicle) {
    if (vehicle.shiftEnd === null || vehicle.shiftEnd > vehicle.day.end) return;
    const [x, top, bottom] = [this.toX(vehicle.shiftEnd), this.toY(vehicle, BAR[0] - 0.1), this.toY(vehicle, BAR[1] + 0.04)];
    pen.fillStyle = RULE;
    pen.fillRect(x, top, Math.max(0, this.width - x), bottom - top);
    strokeLines(pen, [[[x, top], [x, bottom]]], INK, 2.5);
  }

  drawConnectors(pen) {
    const { events, vehicles } = this.player.day;
    const handovers = this.inView(events).filter(({ vehicle, activity, partner }) =>
      vehicle.drone && partner !== null && (activity === "launch" || activity === "recover"));
    const crowded = handovers.length > (this.width * vehicles.filter(({ drone }) => !drone).length) / 12;
    for (const { vehicle, activity, partner, start, end } of handovers) {
      const [time, source, target] = activity === "launch"
        ? [end, vehicles[partner], vehicle] : [start, vehicle, vehicles[partner]];
      const down = target.lane > source.lane;
      const [x, tip, back] = [this.toX(time), this.toY(target, BAR[+!down]), down ? -4 : 4];
      const lines = [[[x, this.toY(source, BAR[+down])], [x, tip]]];
      if (!crowded) lines.push([[x - 2.5, tip + back], [x, tip], [x + 2.5, tip + back]]);
      strokeLines(pen, lines, crowded ? `${INK}26` : `${INK}80`, 1);
    }
  }

  drawCustomers(pen, vehicle) {
    const deliveries = this.inView(vehicle.events).filter(({ activity }) => activity === "deliver");
    if (deliveries.length > (this.width - this.left) / 30) return;
    let freeFrom = -Infinity;
    pen.font = font(10);
    for (const event of deliveries) {
      const name = fitted(pen, this.player.day.sites[event.site].id, 80);
      const [x, half] = [this.toX((event.start + event.end) / 2), pen.measureText(name).width / 2];
      if (x - half < Math.max(freeFrom, this.left - 2)) continue;
      const y = this.toY(vehicle, BAR[0]) - 6;
      pen.fillStyle = laneColour(vehicle);
      pen.fillRect(x - half, y - 5, 2 * half, 10);
      write(pen, name, x, y, MUTED, "center");
      freeFrom = x + half + 6;
    }
  }
}
