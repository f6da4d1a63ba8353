# Everything in the paper suite, on a sample, in minutes.
extends: paper
data: [geonames]
sample: 200000
timing: {seconds: 0.35, check_seconds: 0.15}
