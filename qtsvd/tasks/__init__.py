"""A question in, a result object out. Each line starts with the modules of public functions.

`spectrum`, `vectors`: singular values and vectors.
`recommend`: with `batch`, `amplify`, `tuning`, `search`, `comparison` and `lanczos`.
`evaluate`: with `holdout`, `candidates`, `contest`, `baselines` and `metrics`.
`complete`, `compress`, `robust`: with `passes`, `chosen_schedule`, `fixed_schedule` and `masks`.
`decode`, `recovery`: counts and jobs from elsewhere.
`resources`: costs from shapes alone.

The larger results have modules of their own: `recommendation`, `evaluation`, `completion` and
`estimates`. All tasks share `selection`, `readout`, `kept`, `scores` and `result`.
"""
