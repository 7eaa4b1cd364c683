"""Portfolio risk: `mapping` turns obligors into firms, `engine` runs them, `risk` reports."""
