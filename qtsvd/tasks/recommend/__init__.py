"""Recommendation by Algorithm 4."""
