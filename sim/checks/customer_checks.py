"""Each customer is served once, by a vehicle that may serve it."""

from collections.abc import Iterator

from sim.agenda import Agenda
from sim.checks.breach import Breach


def check_customers(agenda: Agenda) -> Iterator[Breach]:
    scenario, sites = agenda.scenario, agenda.scenario.sites
    servers = dict.fromkeys(agenda.state.delivered, "an earlier delivery")
    for site, vehicle, flight in agenda.deliveries():
        server = f"{vehicle} on {flight}" if flight else vehicle
        allowed = sites.served_by[sites.index[site]]
        if not sites.is_customer[sites.index[site]]:
            kind = "depot" if agenda.lookups.is_depot[sites.index[site]] else "pad"
            message = f"{server} delivers at {site}, which is a {kind}"
            yield Breach("wrong_place", vehicle, site, message, flight)
            continue
        if allowed and scenario.vehicles[vehicle].fleet.name not in allowed:
            message = f"{server} serves {site}, which only {' or '.join(sorted(allowed))} may serve"
            yield Breach("served_by", vehicle, site, message, flight)
        if site in servers:
            message = f"{site} is served twice: by {servers[site]} and by {server}"
            yield Breach("served_twice", vehicle, site, message, flight)
        servers[site] = server
    for site in agenda.open_customers:
        if site not in servers:
            yield Breach("missed", None, site, f"{site} is not served")
