"""Tables in; plotly figures and HTML out."""
