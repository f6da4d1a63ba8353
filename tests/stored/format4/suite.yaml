# The suite that gave these results. It has each parameter and each kind of panel that came with this format.
format: 1
data: [cities]
sample: 3000
timing: {queries: 100, passes: 3, heats: 2, seconds: 1, check_seconds: 0.05}
figures:
  lengths:
    title: Lengths
    ranking: true
    panels:
      - query: range
        sweep: {length: [1, 2, 3, 4, 5, 6, 7, 8]}
        by: {origin: [target, uniform]}
        algorithms: ["tregion:published=true", "mt:published=true", "pr-tree:published=true", "inspire:published=true"]
  service:
    title: Load and changes
    ranking: true
    panels:
      - &two {query: top-k, show: throughput, sweep: {threads: [1, 2]}, algorithms: [tregion, sqlite]}
      - {<<: *two, show: load, sweep: {rate: [1000, 300000]}}
      - {<<: *two, show: changes, sweep: {changed: [0.1]}}
  others:
    title: Other settings
    panels:
      - {query: search, sweep: {mend: [false, true]}, algorithms: [tregion, sqlite]}
      - {query: top-k, set: {tau: 1}, sweep: {typos: [true, false]}, algorithms: [tregion, sqlite]}
      - {query: top-k, show: trade-off, sweep: {regions: [4, 64]}, algorithms: [tregion]}
