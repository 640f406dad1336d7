"""Finding, decoding, caching and writing files, whatever they hold."""
