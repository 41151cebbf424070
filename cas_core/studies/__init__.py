"""The experiments, tables and figures of the notebooks, so that their cells stay short."""
