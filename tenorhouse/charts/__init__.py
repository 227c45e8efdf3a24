"""The report's charts, as plotly figures."""
