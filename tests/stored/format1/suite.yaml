# A suite file as format 1 wrote them, beside the results that it gave.
format: 1
data: [example]
timing: {queries: 20, passes: 3, seconds: 0.5, check_seconds: 0.1}
max_places: {rtree: 100}
figures:
  lengths:
    title: Lengths
    ranking: true
    panels:
      - {query: top-k, sweep: {length: [1, 2]}, algorithms: [tregion, sorted-array, sqlite, rtree]}
      - {query: top-k, show: fetch, sweep: {length: [1, 2]}, algorithms: [tregion]}
tables:
  builds: {title: Builds, show: build, algorithms: [tregion, sqlite]}
  ratios:
    title: Ratios
    show: ratios
    ratios:
      - {what: Time, data: example, set: {length: 1}, of: sqlite, over: tregion, at_least: 2}
      - {what: Build, data: example, of: tregion, over: sqlite, column: build_s}
