# The suite that gave these results. It has a figure of each kind, races that are shared, and claims in both forms.
format: 1
data: [cities, example]
sample: 2000
timing: {queries: 20, passes: 2, heats: 3, min_queries: 2, seconds: 0.5, check_seconds: 0.05}
timed_with: {sizes: lengths}
figures:
  lengths:
    title: Lengths
    ranking: true
    panels:
      - &range
        query: range
        data: largest
        sweep: {length: [1, 2, 3, 4, 5, 6, 7, 8]}
        algorithms: &four ["tregion:published=true", "mt:published=true", "pr-tree:published=true", "inspire:published=true"]
      - {<<: *range, algorithms: [tregion, mt, pr-tree, inspire]}
  others:
    title: Other queries
    panels:
      - {query: top-k, show: fetch, sweep: {size: [0.5, 1]}, set: {scores: uniform}, algorithms: [tregion]}
      - {query: keyword, set: {k: 32}, sweep: {max_edits: [1, 3]}, data: largest,
         algorithms: ["keyword-trie:published=true", "region-trie:published=true"]}
      - {query: search, sweep: {words: [1]}, by: {tau: [0, 2]}, data: largest, algorithms: [prefix-kd, sqlite]}
tables:
  sizes: {title: Sizes, show: size, algorithms: *four}
  ratios:
    title: Ratios
    show: ratios
    ratios:
      - {what: Time, data: example, across: {length: [1, 2]}, of: sqlite, over: tregion, at_least: 2}
