# The two papers' figures and tables, on a sample, in minutes.
extends: paper
data: [geonames]
sample: 100000
timing: {passes: 6, seconds: 0.15, check_seconds: 0.075}
max_heats: {rt-edits: 3, scores: 3, ablation: 3, tuned: 3,
            additions: 3, rt-additions: 3, prefix-kd: 3, origin: 3, field: 3, speed-and-size: 3, keystrokes: 3, search: 3}
only: [fig6, fig7, fig8, fig9, fig10, speed-up, tau, rt-fig10, rt-fig11, rt-fig12, rt-edits,
       scores, ablation, tuned, table3, table4, table5, rt-table1, rt-table2]
