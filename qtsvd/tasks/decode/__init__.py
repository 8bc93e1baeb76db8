"""Counts and jobs from elsewhere, turned into the tasks' results."""
