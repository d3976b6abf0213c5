"""Who trades with whom, and at what price, for `revenue_share` (Cuenca et al. 2023, III-C)."""
