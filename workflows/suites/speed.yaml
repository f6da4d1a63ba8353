# The project's speed targets, each a ratio measured in one run. docs/performance.md has the results.
data: [geonames, "synthetic:12705409"]
timing: {passes: 10, seconds: 1.5, check_seconds: 0.3}

tables:
  queries:
    title: Query time on geonames
    caption: Times are in µs a query. A single call is one whole call from Python to Tregion. NumPy's time is that of its search alone.
    show: ratios
    ratios:
      - &sqlite {what: "SQLite / Tregion, range, length 1", data: geonames, of: sqlite, over: tregion,
                 query: range, set: {length: 1}, at_least: 150}
      - {<<: *sqlite, what: "SQLite / Tregion, range, length 2", query: range, set: {length: 2}, at_least: 150}
      - {<<: *sqlite, what: "SQLite / Tregion, range, length 4", query: range, set: {length: 4}, at_least: 30}
      - {<<: *sqlite, what: "SQLite / Tregion, range, length 8", query: range, set: {length: 8}, at_least: 15}
      - {<<: *sqlite, what: "SQLite / Tregion, top-k, length 1", query: top-k, set: {length: 1}, at_least: 150}
      - {<<: *sqlite, what: "SQLite / Tregion, top-k, length 2", query: top-k, set: {length: 2}, at_least: 150}
      - {<<: *sqlite, what: "SQLite / Tregion, top-k, length 4", query: top-k, set: {length: 4}, at_least: 30}
      - {<<: *sqlite, what: "SQLite / Tregion, top-k, length 8", query: top-k, set: {length: 8}, at_least: 15}
      - &call {what: "NumPy with bisect / a single call, length 1", data: geonames, of: numpy_bisect.py,
               over: {algorithm: tregion, column: call_us}, set: {length: 1}, at_least: 10}
      - {<<: *call, what: "NumPy with bisect / a single call, length 2", set: {length: 2}, at_least: 1}
      - {<<: *call, what: "NumPy with bisect / a single call, length 4", set: {length: 4}, at_least: 3}
      - {<<: *call, what: "NumPy with bisect / a single call, length 8", set: {length: 8}, at_least: 2.5}
      - &typos {what: "Brute force / Tregion, top-k, length 8, τ = 1", data: geonames, of: brute-force, over: tregion,
                set: {length: 8, tau: 1}, at_least: 1000}
      - {<<: *typos, what: "Brute force / Tregion, top-k, length 8, τ = 3", set: {length: 8, tau: 3}, at_least: 50}
      - {what: "Brute force / SQLite, top-k, length 6, τ = 1", data: geonames, of: brute-force, over: sqlite,
         set: {length: 6, tau: 1}, at_least: 5}

  typos:
    title: prefix-kd with typos, on geonames
    caption: Times are in µs a query, sizes in GB and builds in seconds. Unless a row names its cell, a query time is the geometric mean over τ = 1, 2, 3 and lengths 4, 6, 8.
    show: ratios
    ratios:
      - &cells {what: "Tregion / prefix-kd, top-k", data: geonames, of: tregion, over: prefix-kd, query: top-k,
                across: {tau: [1, 2, 3], length: [4, 6, 8]}, at_least: 12}
      - {<<: *cells, what: "Tregion / prefix-kd, range", query: range, at_least: 8}
      - &cell {what: "Tregion / prefix-kd, top-k, length 6, τ = 1", data: geonames, of: tregion, over: prefix-kd,
               set: {length: 6, tau: 1}, at_least: 8}
      - {<<: *cell, what: "Tregion / prefix-kd, top-k, length 8, τ = 1", set: {length: 8, tau: 1}}
      - {<<: *cell, what: "Tregion / prefix-kd, top-k, length 8, τ = 2", set: {length: 8, tau: 2}, at_least: 10}
      - {what: "prefix-kd / Tregion, size", data: geonames, of: prefix-kd, over: tregion, column: index_bytes, at_most: 3.5}
      - {what: "prefix-kd / Tregion, build", data: geonames, of: prefix-kd, over: tregion, column: build_s, at_most: 3}

  scale:
    title: 12.7M synthetic places
    caption: Times are in µs a query, sizes in GB and builds in seconds.
    show: ratios
    ratios:
      - {what: "Tregion's index (GB)", data: &big "synthetic:12705409", of: tregion, column: index_bytes, at_most: 1.3}
      - {what: "Tregion's peak (GB)", data: *big, of: tregion, column: peak_bytes, at_most: 8}
      - {what: "MT's peak (GB)", data: *big, of: mt, column: peak_bytes, at_most: 20}
      - {what: "MT answers top-k (µs)", data: *big, of: mt}
      - {what: "PR-Tree's peak (GB)", data: *big, of: pr-tree, column: peak_bytes, at_most: 20}
      - {what: "PR-Tree answers top-k (µs)", data: *big, of: pr-tree}
      - {what: "INSPIRE's peak (GB)", data: *big, of: inspire, column: peak_bytes, at_most: 20}
      - {what: "INSPIRE answers top-k (µs)", data: *big, of: inspire}
      - &kd {what: "Tregion / prefix-kd, top-k, length 1", data: *big, of: tregion, over: prefix-kd,
             set: {length: 1}, at_least: 5}
      - {<<: *kd, what: "Tregion / prefix-kd, top-k, length 2", set: {length: 2}, at_least: 3}
      - {<<: *kd, what: "Tregion / prefix-kd, top-k, length 4", set: {length: 4}, at_least: 1}
      - {<<: *kd, what: "Tregion / prefix-kd, top-k, length 8", set: {length: 8}, at_least: 1}
      - {<<: *kd, what: "Tregion / prefix-kd, top-k, length 8, τ = 1", set: {length: 8, tau: 1}, at_least: 1}
      - {what: "prefix-kd / Tregion, size", data: *big, of: prefix-kd, over: tregion, column: index_bytes, at_most: 3.5}
      - {what: "prefix-kd / Tregion, build", data: *big, of: prefix-kd, over: tregion, column: build_s, at_most: 3}

  building:
    title: Build time
    caption: Times are in seconds. Growth is from 1.27M to 12.7M synthetic places.
    show: ratios
    ratios:
      - {what: "Tregion / SQLite on geonames", data: geonames, of: tregion, over: sqlite, column: build_s, at_most: 1}
      - &growth {what: Growth of tregion, data: *big, of: tregion, over: {algorithm: tregion, size: 0.1},
                 column: build_s, at_most: 15}
      - {<<: *growth, what: Growth of mt, of: mt, over: {algorithm: mt, size: 0.1}}
      - {<<: *growth, what: Growth of pr-tree, of: pr-tree, over: {algorithm: pr-tree, size: 0.1}}
      - {<<: *growth, what: Growth of inspire, of: inspire, over: {algorithm: inspire, size: 0.1}}
      - {<<: *growth, what: Growth of feh, of: feh, over: {algorithm: feh, size: 0.1}}
      - {<<: *growth, what: Growth of tst, of: tst, over: {algorithm: tst, size: 0.1}}
      - {<<: *growth, what: Growth of sorted-array, of: sorted-array, over: {algorithm: sorted-array, size: 0.1}}
      - {<<: *growth, what: Growth of prefix-kd, of: prefix-kd, over: {algorithm: prefix-kd, size: 0.1}}
      - {<<: *growth, what: Growth of region-trie, of: region-trie, over: {algorithm: region-trie, size: 0.1}}
      - {<<: *growth, what: Growth of keyword-trie, of: keyword-trie, over: {algorithm: keyword-trie, size: 0.1}}
