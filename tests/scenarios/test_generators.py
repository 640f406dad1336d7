import numpy as np
import pytest

from scenarios.literature.generators import FAMILIES, generate_instance


def sites_of(family, **options):
    return generate_instance(family, **options).build().sites


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_an_instance_of_the_size_asked_for(family):
    first, again, other = (sites_of(family, customers=9, seed=seed) for seed in (1, 1, 2))
    assert len(first.customers) == 9
    assert (first.xy == again.xy).all()
    assert (first.xy != other.xy).any()


@pytest.mark.parametrize(("family", "km"), [("urban", 10), ("suburban", 20), ("rural", 40)])
def test_brandts_areas_are_filled(family, km):
    assert np.ptp(sites_of(family, customers=300).xy, axis=0) == pytest.approx(km * 1e3, rel=0.05)


def test_the_ring_family_leaves_its_middle_empty():
    radii = np.hypot(*sites_of("T4", customers=300).xy[1:].T)
    assert 299 < radii.min() < radii.max() < 501


def test_zachos_fleets_reach_their_shares_of_the_customers():
    scenario = generate_instance("zachos", customers=1000).build()
    shares = [scenario.may_serve(fleet).sum() / 1000 for fleet in scenario.fleets.values()]
    assert shares == pytest.approx([0.9, 1, 0.85], abs=0.035)
