"""From a fit to advice: per-recruit curves, reference points, status, catch options and projections."""
