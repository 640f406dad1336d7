"""The least makespan of each problem, by trying every plan."""

from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations, product
from math import inf

from tests.planners.tandem.days import Times


def tdtl_optimum(day):
    """From each rendezvous, try every next one with every order of customers on the way."""
    times = Times(day)
    handling = times.drone.launch_time + times.drone.recovery_time

    def stage(here, between, there):
        least = times.driven(here, *between, there)
        for cut in range(1, len(between) + 1):
            flown = times.flown(here, *between[:cut], there)
            if flown <= times.endurance:
                driven = times.driven(here, *between[cut:], there)
                least = min(least, handling + max(flown, driven))
        return least + times.by_truck[there]

    @cache
    def onward(here, left):
        least = min(stage(here, order, times.end) for order in permutations(left))
        for count in range(1, len(left) + 1):
            for *between, there in permutations(left, count):
                rest = onward(there, left - {*between, there})
                least = min(least, stage(here, between, there) + rest)
        return least

    return onward(times.start, frozenset(times.customers))


def fdtsp_optimum(day):
    """Try every route, with every pair of its stops for each customer that it leaves out."""
    times, best = Times(day), inf
    for count in range(len(times.customers), 0, -1):
        for inner in permutations(times.customers, count):
            route = (times.start, *inner, times.end)
            others = [customer for customer in times.customers if customer not in inner]
            if times.driven(*route) + len(others) * times.drone.launch_time < best:
                for flights in product(*(_fdtsp_flights(times, route, c) for c in others)):
                    best = min(best, _fdtsp_makespan(times, route, flights))
    return best


def _fdtsp_flights(times, route, customer):
    last = len(route) - 1
    for launch, landing in combinations_with_replacement(range(len(route)), 2):
        flown = times.flown(route[launch], customer, route[landing])
        if not {launch, landing} <= {0, last} and flown <= times.endurance and flown < inf:
            yield launch, landing, flown


def _fdtsp_makespan(times, route, flights):
    """Longest paths over "this moment is at least so long after that one", by Bellman and Ford."""
    last, links = len(route) - 1, []
    launches = Counter(launch for launch, _, _ in flights)
    for stop in range(last):
        passing = sum(launch < stop < landing for launch, landing, _ in flights)
        if passing + launches[stop] > times.drone.count:
            return inf
        work = times.by_truck[route[stop]] + launches[stop] * times.drone.launch_time
        leg = times.drive[route[stop]][route[stop + 1]]
        links += [(("met", stop), ("left", stop), work), (("left", stop), ("met", stop + 1), leg)]
        for launch, landing, flown in flights:
            if launch == landing == stop:
                links.append((("left", stop), ("met", stop + 1), flown + leg))
            elif launch == stop and landing < last:
                links.append((("left", stop), ("met", landing), flown))
                links.append((("met", landing), ("left", stop), -times.endurance))
    return _longest_paths(links).get(("met", last), inf)


def mtspd_optimum(day):
    """Try every set of routes, with every two unused stops for each customer left out."""
    times, best = Times(day), inf
    customers, trucks = times.customers, times.truck.count
    for count in range(len(customers), -1, -1):
        if 2 * (len(customers) - count) > count + 2:
            break
        for order in permutations(customers, count):
            others = [customer for customer in customers if customer not in order]
            for cuts in combinations_with_replacement(range(count + 1), trucks - 1):
                routes = [order[a:b] for a, b in pairwise((0, *cuts, count))]
                if max(times.driven(times.start, *route, times.end) for route in routes) < best:
                    for ends in permutations(("start", *order, "end"), 2 * len(others)):
                        flights = list(zip(ends[::2], others, ends[1::2], strict=True))
                        if "end" not in ends[::2] and "start" not in ends[1::2]:
                            best = min(best, _mtspd_makespan(times, routes, flights))
    return best


def _mtspd_makespan(times, routes, flights):
    """The first truck makes the launch at the depot; every route has its turn as the first."""
    site = {"start": times.start, "end": times.end} | {c: c for c in times.customers}
    launch_time, recovery_time = times.drone.launch_time, times.drone.recovery_time
    handling, links = Counter(), []
    for launch, customer, landing in flights:
        away = launch_time + times.flown(site[launch], customer, site[landing])
        handling[launch], handling[landing] = launch_time, 0 if landing == "end" else recovery_time
        links.append((("came", launch), ("left", landing), away + handling[landing]))
    for number, route in enumerate(routes):
        before, delay = "start", 0 if number else handling["start"]
        for stop in (*route, "end"):
            leg = delay + times.drive[site[before]][site[stop]]
            work = times.by_truck[site[stop]] + handling[stop]
            links.append((("left", before), ("came", stop), leg))
            links.append((("came", stop), ("left", stop), work))
            before, delay = stop, 0
    return _longest_paths(links).get(("left", "end"), inf)


def _longest_paths(links):
    """The earliest time of each moment; none at all if the links contradict each other."""
    earliest = {moment: 0.0 for link in links for moment in link[:2]}
    for _ in range(len(earliest) + 1):
        settled = True
        for before, after, gap in links:
            if earliest[before] + gap > earliest[after] + 1e-9:
                earliest[after], settled = earliest[before] + gap, False
        if settled:
            return earliest
    return {}
