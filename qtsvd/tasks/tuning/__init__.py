"""Held-out likes, and the thresholds that find them best."""
