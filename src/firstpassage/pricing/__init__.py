"""Prices under the risk-neutral measure: thin layers on the Monte Carlo engine and the solver."""
