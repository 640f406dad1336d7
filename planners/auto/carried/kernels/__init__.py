"""The compiled part of the general search: its arrays, its moves, and their timing and price."""
