"""The engine that runs no circuit, and works out what the circuits would give."""
