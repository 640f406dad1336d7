// The day in words: what is pointed at, and what each vehicle is doing.
"use strict";

function describe(event) {
  const { day } = event.vehicle;
  const [site, to] = [event.site, event.to].map((number) => day.sites[number]?.id);
  const partner = day.vehicles[event.partner]?.name;
  const drone = event.vehicle.drone;
  const withPartner = (link, alone) => (partner ? `${link} ${partner} at ${site}` : `${alone} ${site}`);
  const reason = { window: " for the window to open", break: " for the break" }[event.note] ?? "";
  return {
    drive: `Drives to ${to}`,
    fly: `Flies to ${to}`,
    deliver: `Delivers at ${site}`,
    launch: withPartner(drone ? "Launched from" : "Launches", "Launched at"),
    recover: withPartner(drone ? "Recovered by" : "Recovers", "Recovered at"),
    fetch: drone ? "Fetched" : `Fetches ${partner ?? "a drone"}`,
    reload: `Reloads at ${site}`,
    break: `Break at ${site}`,
    swap: "Battery swap",
    wait: withPartner("Waits for", "Waits at") + reason,
    hover: `Hovers at ${site}${reason}`,
    repair: "Under repair",
    fail: "Out for the day",
  }[event.activity];
}

function eventFacts(event, start) {
  const { vehicle, flight, line } = event;
  const [before, after] = [event.start + 1e-6, event.end - 1e-6].map((time) => vehicle.charge(time));
  const served = (vehicle.day.flights.get(flight) ?? []).filter((e) => e.activity === "deliver");
  return [`${vehicle.name}: ${describe(event).replace(/^./, (first) => first.toLowerCase())}`, [
    ["From", line && vehicle.day.sites[event.site].id],
    ["Time", `${formatClock(start, event.start)} – ${formatClock(start, event.end)}`],
    ["Takes", formatDuration(event.end - event.start)],
    ...(event.activity === "deliver" ? windowFacts(vehicle.day, event.site, start) : []),
    ["Flight", flight],
    ["Serves", served.map(({ site }) => vehicle.day.sites[site].id).join(", ")],
    ["Battery", before !== undefined && `${percent(before)} → ${percent(after)}`],
    ["Note", event.note],
  ]];
}

function windowFacts(day, number, start) {
  const [earliest, latest = null] = day.sites[number].window ?? [];
  const [from, until] = [earliest, latest].map((time) => time ? formatClock(start, time) : "");
  const window = from && until ? `${from} – ${until}` : (from && `from ${from}`) || (until && `until ${until}`);
  return [["Window", window], ["Late by", day.late[number] && formatDuration(day.late[number])]];
}

function siteFacts(day, number, start) {
  const site = day.sites[number];
  const type = { h: "Depot", p: "Pad" }[day.roles[number]];
  if (type) return [site.id, [["Type", type]]];
  const [delivery] = day.deliveries.get(number) ?? [];
  const expected = day.expected[number]?.map((time) => formatClock(start, time));
  return [site.id, [
    ["Served by", delivery?.vehicle.name ?? "nobody"],
    ["Delivered", delivery && formatClock(start, delivery.end)],
    ["Why", day.reasons[number]],
    ...windowFacts(day, number, start),
    ["9 days in 10", expected?.join(" – ")],
    ["Penalty", site.penalty],
    ["Flight", delivery?.flight],
    ["Parcels", String(site.parcels)],
    ["Weight", site.weight && `${site.weight} kg`],
  ]];
}

/** Show the facts beside a place on a canvas, within the window. */
function showFacts(player, canvas, x, y) {
  const [tip, { target, day, start }] = [byId("facts"), player];
  tip.hidden = !target || !canvas;
  if (tip.hidden) return;
  const [title, rows] = target.event ? eventFacts(target.event, start) : siteFacts(day, target.site, start);
  const cells = rows.filter(([, value]) => value)
    .flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]);
  tip.replaceChildren(element("strong", "", title), element("dl", "", ...cells));
  const box = canvas.getBoundingClientRect();
  const beside = (at, size, room) => Math.max(4, at + 16 + size < room ? at + 16 : at - 16 - size);
  const { clientWidth, clientHeight } = document.documentElement;
  tip.style.left = `${scrollX + beside(box.left + x, tip.offsetWidth, clientWidth)}px`;
  tip.style.top = `${scrollY + beside(box.top + y, tip.offsetHeight, clientHeight)}px`;
}

function activityAt(vehicle, time) {
  const [event, carrier] = [vehicle.latest(time), vehicle.carrier(time)];
  if (event && (time < event.end || event.activity === "fail")) return describe(event);
  if (carrier) return `Aboard ${carrier.name}`;
  const place = vehicle.day.sites[event?.to ?? event?.site ?? vehicle.home].id;
  return `${event && event === vehicle.events.at(-1) ? "Finished at" : "At"} ${place}`;
}

class FleetView {
  constructor(player) {
    this.player = player;
  }

  showDay() {
    this.rows = this.player.day.vehicles.map((vehicle) => {
      const [dot, activity] = [element("i", "dot"), element("span", "activity")];
      const [level, gauge] = [element("span", "level"), element("i", "gauge")];
      dot.style.background = vehicle.colour;
      const charge = vehicle.battery.length ? [level, gauge] : [];
      const name = element("b", "", vehicle.name);
      const item = element("li", vehicle.rides.length ? "carried" : "", dot, name, ...charge, activity);
      return { vehicle, item, activity, level, gauge };
    });
    byId("fleet").replaceChildren(...this.rows.map(({ item }) => item));
  }

  draw() {
    const { day, time } = this.player;
    const say = (node, text) => node.textContent === text || (node.textContent = text);
    for (const { vehicle, activity, level, gauge } of this.rows) {
      say(activity, activityAt(vehicle, time));
      const charge = vehicle.charge(time);
      if (charge === undefined) continue;
      say(level, percent(Math.max(0, charge)));
      gauge.style.setProperty("--level", level.textContent);
      gauge.classList.toggle("low", charge <= 0.15);
    }
    const done = [...day.deliveries.values()].filter(([event]) => event.end <= time).length;
    say(byId("delivered"), `${done} of ${day.roles.replace(/[hp]/g, "").length} delivered`);
  }
}
