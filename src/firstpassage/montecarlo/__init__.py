"""The Monte Carlo engine. `simulation` is its public face; the other modules are internal."""
