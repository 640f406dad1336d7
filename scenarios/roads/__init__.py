"""How ground vehicles get from site to site."""
