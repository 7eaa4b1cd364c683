"""Default probabilities and correlations with no sampling."""
