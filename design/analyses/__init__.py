"""Tables and maps computed after the search, for the studies that they apply to."""
