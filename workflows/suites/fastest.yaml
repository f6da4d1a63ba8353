# Is prefix-kd the fastest in every cell? These are the paper suite's prefix queries, with all the compiled indexes together.
data: [geonames]
timing: {passes: 10, seconds: 0.75, check_seconds: 0.1}

figures:
  lengths:
    title: Every compiled index, by the length of the text
    ranking: true
    panels:
      - query: range
        sweep: &lengths {length: [1, 2, 3, 4, 5, 6, 7, 8]}
        algorithms: &all [prefix-kd, tregion, mt, pr-tree, inspire, feh, tst, sorted-array]
      - {query: top-k, sweep: *lengths, algorithms: *all}
      - {query: range, set: {tau: 3}, sweep: *lengths, algorithms: *all}
      - {query: top-k, set: {tau: 3}, sweep: *lengths, algorithms: *all}
  settings:
    title: Every compiled index, by the other settings
    panels:
      - {query: range, sweep: {range: [0.005, 0.01, 0.02, 0.04, 0.08]}, algorithms: *all}
      - {query: top-k, sweep: {k: [10, 20, 30, 40, 50]}, algorithms: *all}
      - {query: range, sweep: &taus {tau: [0, 1, 2, 3]}, algorithms: *all}
      - {query: top-k, sweep: *taus, algorithms: *all}
      - {query: range, sweep: &origins {origin: [target, nearby, anywhere]}, algorithms: *all}
      - {query: top-k, sweep: *origins, algorithms: *all}
      - {query: top-k, sweep: {alpha: [0, 0.25, 0.5, 0.75, 1]}, algorithms: *all}
