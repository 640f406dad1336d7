"""Fixes: the stops and flights that they show, and how far along its leg a vehicle is."""
