"""Error-rate simulation, and the files and pictures of its results.

`simulate` and `campaign` build a `sweep.Sweep` for each curve, which makes a `job.Job` for each
noise level. `counting` runs a job by Monte Carlo simulation, and `rare` estimates rates too low
for that. Both dispatch their work to `workers` or to a `cluster`, and end in a `point.Point`.
`results` stores the counts, and `tables` and `pictures` show them.
"""
