# Every figure and table, at the papers' scale.
data: [geonames]
timing: {seconds: 2, check_seconds: 0.5}

figures:
  fig6:
    title: Range queries
    caption: The time to list every match in the box, by the length of the text.
    panels:
      - query: range
        sweep: &lengths {length: [1, 2, 3, 4, 5, 6, 7, 8]}
        algorithms: &four [tregion, sorted-array]

  fig7:
    title: Top-k queries
    caption: First Tregion's result fetching with and without its prunings, then whole queries.
    panels:
      - query: top-k
        show: fetch
        sweep: *lengths
        algorithms:
          - {algorithm: tregion, label: Both prunings}
          - {algorithm: "tregion:subtree_pruning=false", label: Region only}
          - {algorithm: "tregion:region_pruning=false", label: Subtree only}
          - {algorithm: "tregion:region_pruning=false:subtree_pruning=false", label: Neither}
      - {query: top-k, sweep: *lengths, algorithms: *four}

  fig8:
    title: Queries with typos
    caption: >-
      Range queries, Tregion's active node pruning, and top-k queries, all forgiving three edits.
      A text of up to three characters matches every place.
    panels:
      - {query: range, set: {tau: 3}, sweep: *lengths, algorithms: *four}
      - query: top-k
        set: {tau: 3}
        sweep: *lengths
        algorithms:
          - {algorithm: tregion, label: With active node pruning}
          - {algorithm: "tregion:active_node_pruning=false", label: Without}
      - {query: top-k, set: {tau: 3}, sweep: *lengths, algorithms: *four}
