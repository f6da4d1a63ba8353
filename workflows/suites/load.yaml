# Many users at once. docs/performance.md has the results.
data: [towns]
timing: {passes: 10, seconds: 5, check_seconds: 0.3, heats: 3}
timed_with: {latency: throughput}

figures:
  throughput:
    title: Throughput
    caption: Each thread has a core of its own, and never pauses.
    ranking: true
    panels:
      - &plain
        query: top-k
        show: throughput
        set: {length: 4}
        sweep: {threads: [1, 2]}
        algorithms: [prefix-kd, tregion, sqlite, lucene, postgres, tantivy]
      - {<<: *plain, set: {length: 6, tau: 1}}
      - {<<: *plain, query: search, set: {origin: nearby}, algorithms: &searching [prefix-kd, tregion, sqlite, lucene]}
  latency:
    title: Latency under load
    ranking: true
    panels:
      - &queued {<<: *plain, show: load, set: {length: 4, threads: 2}, sweep: {rate: [100, 1000, 10000, 100000]}}
      - {<<: *queued, set: {length: 6, tau: 1, threads: 2}}
      - {<<: *queued, query: search, set: {origin: nearby, threads: 2}, algorithms: *searching}
