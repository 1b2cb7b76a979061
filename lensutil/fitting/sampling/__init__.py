"""From a model to its posterior: outliers, the search for peaks, and the integration."""
