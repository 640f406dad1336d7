// A day's events, and what they say about any moment.
"use strict";

/** The index of the last item whose key is at most `value`, or -1. Keys must not fall. */
function lastUpTo(items, key, value) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function addTo(groups, key, item) {
  if (!groups.has(key)) groups.set(key, []);
  groups.get(key).push(item);
}

class Vehicle {
  constructor(packed, lane, day) {
    Object.assign(this, packed, { lane, day });
    const unpack = ([activity, start, end, site, to, path, flight, partner = null, note]) => ({
      vehicle: this,
      activity, start, end, site, to, flight, partner, note,
      line: path?.length > 2 ? new Line(path) : undefined,
      point: path?.length === 2 ? path : day.sites[site].point,
    });
    this.events = packed.events.map(unpack);
    this.planned = packed.planned.map(unpack);
  }

  /** The event under way, else the last one before. */
  latest(time) {
    return this.events[lastUpTo(this.events, (event) => event.start, time)];
  }

  /** The vehicle that this one rides on, if any. */
  carrier(time) {
    const ride = this.rides[lastUpTo(this.rides, ([start]) => start, time)];
    return ride && (ride[1] === null || time < ride[1]) ? this.day.vehicles[ride[2]] : undefined;
  }

  /** The part of the current or last leg that lies behind, or nothing at a stop. */
  trail(time) {
    const event = this.latest(time);
    if (!event?.line) return undefined;
    const share = event.end > event.start ? (time - event.start) / (event.end - event.start) : 1;
    return event.line.upTo(share);
  }

  position(time) {
    const carrier = this.carrier(time);
    if (carrier) return carrier.position(time);
    return this.trail(time)?.at(-1) ?? this.latest(time)?.point ?? this.day.sites[this.home].point;
  }

  /** The share of a full battery that is left; undefined where there is no limit. */
  charge(time) {
    const at = Math.max(0, lastUpTo(this.battery, ([moment]) => moment, time));
    const [before, after] = [this.battery[at], this.battery[at + 1]];
    if (!after || time <= before[0]) return before?.[1];
    return before[1] + ((after[1] - before[1]) * (time - before[0])) / (after[0] - before[0]);
  }
}

class Day {
  constructor(packed, sites) {
    Object.assign(this, packed, { sites });
    this.vehicles = packed.vehicles.map((vehicle, lane) => new Vehicle(vehicle, lane, this));
    this.events = this.vehicles.flatMap((vehicle) => vehicle.events);
    this.legs = this.events.filter((event) => event.line?.length);
    this.flights = new Map();
    this.deliveries = new Map();
    for (const event of this.events) {
      if (event.flight) addTo(this.flights, event.flight, event);
      if (event.activity === "deliver") addTo(this.deliveries, event.site, event);
    }
  }

  /** The events to light up for what is pointed at: a whole flight, if it is part of one. */
  related({ event, site }) {
    const events = event ? [event] : (this.deliveries.get(site) ?? []);
    return events.flatMap((one) => this.flights.get(one.flight) ?? [one]);
  }
}
