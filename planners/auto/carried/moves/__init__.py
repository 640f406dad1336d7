"""The compiled moves of the general search, and the annealing that keeps or undoes them."""
