# The engines that people deploy, beside our indexes. docs/engines.md says how to install them, and has the results.
data: [geonames]
timing: {passes: 10, seconds: 3, check_seconds: 0.3}

figures:
  engines:
    title: Search engines and databases
    caption: Each has one core. An engine's time includes the trip to it from Python, except for Lucene's.
    ranking: true
    panels:
      - {query: top-k, sweep: {length: [1, 2, 4, 8]},
         algorithms: &all [tregion, prefix-kd, sqlite, lucene, postgres, tantivy, lucene-suggest]}
      - {query: range, sweep: {length: [1, 2, 4, 8]}, algorithms: &exact [tregion, prefix-kd, sqlite, lucene, postgres, tantivy]}
  typos:
    title: Search engines and databases, with typos
    caption: Tantivy forgives one typo, and Lucene two.
    ranking: true
    panels:
      - {query: top-k, sweep: {tau: [1, 2]}, set: {length: 6}, algorithms: *all}
      - {query: range, sweep: {tau: [1, 2]}, set: {length: 6}, algorithms: *exact}

tables:
  trips:
    title: A round trip that searches nothing
    caption: µs for a single call from Python, with the checks on its arguments.
    show: ratios
    ratios:
      - &trip {what: Tregion, data: geonames, of: tregion, column: call_floor_us, set: {length: 8}}
      - {<<: *trip, what: SQLite, of: sqlite}
      - {<<: *trip, what: Lucene, of: lucene}
      - {<<: *trip, what: PostgreSQL, of: postgres}
      - {<<: *trip, what: Tantivy, of: tantivy}
  size: {title: Index size (MB), caption: SQLite and PostgreSQL include the indexes that they make for typos., show: size, algorithms: *all}
  build: {title: Build time (s), show: build, algorithms: *all}
