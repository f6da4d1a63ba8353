# The engines that people deploy, beside our indexes. docs/performance.md has the results.
data: [geonames]
timing: {passes: 10, seconds: 2, check_seconds: 0.3, heats: 3}
max_heats: {build: 1} # Its times come from the first figure's race.

figures:
  engines:
    title: Search engines and databases
    caption: Each has one core. An engine's time includes the trip to it from Python, except for Lucene's.
    ranking: true
    panels:
      - {query: top-k, sweep: &lengths {length: [1, 4, 8]}, algorithms: &exact [tregion, prefix-kd, sqlite, lucene, postgres, tantivy]}
      - {query: range, sweep: *lengths, algorithms: *exact}
  typos:
    title: Search engines and databases, with typos
    caption: Tantivy forgives one typo, and Lucene two.
    ranking: true
    panels:
      - {query: top-k, sweep: &taus {tau: [1, 2]}, set: {length: 6}, algorithms: *exact}
      - {query: range, sweep: *taus, set: {length: 6}, algorithms: *exact}
  spatial:
    title: With and without a spatial index
    caption: Lucene's points, and in the databases a B-tree on the first letter and x.
    panels:
      - query: range
        sweep: {range: [0.005, 0.08]}
        by: {length: [1, 2]}
        algorithms: [sqlite, "sqlite:spatial=false", postgres, "postgres:spatial=false", lucene, "lucene:spatial=false"]
  suggester:
    title: Lucene's completion suggester
    caption: It ranks by weight and by grid cell, so it misses some of the right answers.
    ranking: true
    panels:
      - {query: top-k, sweep: *lengths, algorithms: &approximate [tregion, lucene-suggest]}
      - {query: top-k, sweep: {tau: [1]}, set: {length: 6}, algorithms: *approximate}

tables:
  size:
    title: Index size (MB)
    caption: SQLite and PostgreSQL include the indexes that they make for typos, or for short texts in a box.
    show: size
    algorithms: *exact
  build: {title: Build time (s), show: build, algorithms: *exact}
