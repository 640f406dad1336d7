"""The compiled part of the search. ``anneal.anneal`` is its only entry."""
