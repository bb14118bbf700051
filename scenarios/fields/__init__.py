"""Sampled fields of shaking: residuals, their correlation, and the sampler that adds them to the medians."""
