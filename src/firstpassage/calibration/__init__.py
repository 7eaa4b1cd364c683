"""Fitting models: to default rates, with the result type and the optimiser behind it."""
