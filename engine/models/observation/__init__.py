"""The observation layer: each source of data predicts, scores, tabulates and simulates itself from a stock."""
