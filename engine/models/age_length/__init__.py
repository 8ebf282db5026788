"""Ages in the dynamics and lengths in the data (Nielsen et al. 2015)."""
