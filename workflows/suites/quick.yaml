# Everything in the paper suite, on a sample, in minutes.
extends: paper
data: [geonames]
sample: 200000
timing: {passes: 8, seconds: 0.25, check_seconds: 0.15}
max_heats: {additions: 3, rt-additions: 3, prefix-kd: 3, origin: 3, field: 3, keystrokes: 3} # Not as published.
