"""Portfolio risk: `risk` turns obligors into firms, `engine` runs them, `result` reports."""
