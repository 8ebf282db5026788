"""Tables to Plotly figures. Figures are plain dictionaries, which are quick to build."""
