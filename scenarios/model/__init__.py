"""What a scenario is: its keys, sites and perturbations, checked and in SI units."""
