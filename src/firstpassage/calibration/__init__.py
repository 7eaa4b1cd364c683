"""Fitting models: to default rates and to dependence, with their result types and optimiser."""
