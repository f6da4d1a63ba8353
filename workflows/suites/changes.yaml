# What changing the places costs. docs/performance.md has the results.
data: [geonames]
timing: {passes: 10, seconds: 1, check_seconds: 0.3, heats: 3}

figures:
  changes:
    title: Data that changes
    caption: A share of the places is added after the build, a hundred at a time, while as many others are removed.
    ranking: true
    panels:
      - {query: top-k, show: changes, sweep: {changed: [0.01, 0.1]}, algorithms: &four [prefix-kd, tregion, pr-tree, sqlite]}
      - {query: top-k, sweep: {changed: [0, 0.01, 0.1]}, algorithms: *four}
