// The one clock that the map, the timeline and the list of vehicles follow.
"use strict";

const SECONDS_TO_PLAY_A_DAY = 60;
const SLIDER_KEY_STEPS = 200;

class Player {
  constructor(data, ground) {
    this.start = data.start;
    this.days = data.days.map((day) => new Day(day, ground.sites));
    this.map = new MapView(this, ground);
    this.timeline = new TimelineView(this, data.shades);
    this.views = [this.map, this.timeline, new FleetView(this)];
    this.listen();
    this.showDay(0);
  }

  listen() {
    const slider = byId("time");
    byId("play").addEventListener("click", () => this.setPlaying(!this.playing));
    slider.addEventListener("input", () => this.seek(Number(slider.value)));
    byId("player").addEventListener("keydown", (event) => {
      const way = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (event.key === " " && event.target.matches("canvas, input")) this.setPlaying(!this.playing);
      else if (way && event.target === slider) this.seek(this.time + (way * this.day.end) / SLIDER_KEY_STEPS);
      else return;
      event.preventDefault();
    });
    byId("which-day")?.addEventListener("change", (event) => this.showDay(event.target.selectedIndex));
    for (const button of document.querySelectorAll("[data-setback]")) {
      const [day, number] = button.dataset.setback.split(" ").map(Number);
      button.addEventListener("click", () => this.goToSetback(day, number));
    }
    for (const button of document.querySelectorAll("[data-flight]")) {
      button.addEventListener("click", () => this.goToFlight(button.dataset.flight));
    }
  }

  showDay(number) {
    this.day = this.days[number];
    if (byId("which-day")) byId("which-day").selectedIndex = number;
    document.querySelectorAll("[data-day]").forEach((legend, at) => (legend.hidden = at !== number));
    byId("time").max = this.day.end;
    const usual = roundStep(this.day.end / SECONDS_TO_PLAY_A_DAY / 1.5);
    const speeds = [0.1, 0.25, 0.5, 1, 2, 5].map((factor) => Number((usual * factor).toPrecision(3)));
    byId("speed").replaceChildren(...speeds.map((speed, at) => new Option(`${speed}×`, speed, false, at === 3)));
    this.views.forEach((view) => view.showDay());
    this.pointAt(undefined);
    this.setPlaying(false);
    this.seek(this.day.now ?? 0);
  }

  seek(time) {
    this.time = clamp(time, 0, this.day.end);
    const clock = formatClock(this.start, this.time);
    byId("time").value = this.time;
    byId("time").setAttribute("aria-valuetext", clock);
    byId("clock").textContent = clock;
    this.timeline.follow(this.time);
    this.redraw();
  }

  setPlaying(playing) {
    this.playing = playing;
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
    byId("play").classList.toggle("playing", playing);
    this.lastFrame = undefined;
    if (playing) this.seek(this.time < this.day.end ? this.time : 0);
  }

  /** `target` is {event}, {site} or undefined. Its facts show at this place on the canvas. */
  pointAt(target, canvas, x, y) {
    if (target?.event !== this.target?.event || target?.site !== this.target?.site) this.redraw();
    this.target = target;
    this.lit = target ? this.day.related(target) : [];
    showFacts(this, canvas, x, y);
  }

  goToSetback(day, number) {
    if (this.day !== this.days[day]) this.showDay(day);
    const { time, site, lane } = this.day.setbacks[number];
    const event = time === null ? undefined : this.day.vehicles[lane]?.latest(time);
    this.goTo(time ?? this.day.end, event ? { event } : site === null ? undefined : { site });
  }

  goToFlight(id) {
    if (this.day !== this.days[0]) this.showDay(0);
    const event = this.day.flights.get(id)?.find(({ line }) => line);
    if (event) this.goTo(event.start, { event });
  }

  goTo(time, target) {
    this.setPlaying(false);
    this.seek(time);
    byId("time").focus({ preventScroll: true });
    byId("player").scrollIntoView();
    if (target) this.map.reveal(target.site ?? target.event.site);
    if (target?.event) this.timeline.revealLane(target.event.vehicle);
    this.pointAt(target);
  }

  /** Draw at the next frame, however often this is called before it. */
  redraw() {
    this.pending ??= requestAnimationFrame((moment) => {
      this.pending = undefined;
      if (this.playing) this.advance(moment);
      this.views.forEach((view) => view.draw());
    });
  }

  advance(moment) {
    // No frames come while the tab is hidden; the day does not run on meanwhile.
    const seconds = Math.min(0.25, (moment - (this.lastFrame ?? moment)) / 1000);
    this.lastFrame = moment;
    this.seek(this.time + seconds * Number(byId("speed").value));
    if (this.time >= this.day.end) this.setPlaying(false);
  }
}
