"""The catch-history model: ages underneath, lengths observed, every catch and a stock-recruit curve."""
