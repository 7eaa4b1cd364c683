"""Users' files: `cells` turns any of them into rows, which `rates` and `obligors` interpret."""
