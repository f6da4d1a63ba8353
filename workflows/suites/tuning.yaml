# The sweeps behind the rivals' default options. An option is judged by the geometric mean of
# its query times over the six workloads here.
data: [geonames]
timing: {seconds: 0.8, check_seconds: 0.1}

figures:
  pr-tree-capacity:
    title: PR-Tree's leaf capacity
    panels:
      - query: range
        sweep: &pr-capacities {capacity: [8, 16, 32, 64, 128, 512]}
        algorithms: &pr
          - {algorithm: pr-tree, label: Length 2, set: {length: 2}}
          - {algorithm: pr-tree, label: Length 6, set: {length: 6}}
          - {algorithm: pr-tree, label: "Length 6, τ = 2", set: {length: 6, tau: 2}}
      - {query: top-k, sweep: *pr-capacities, algorithms: *pr}

  inspire:
    title: INSPIRE's leaf capacity, and the size below which a leaf is scanned
    panels:
      - query: range
        sweep: &inspire-capacities {capacity: [256, 1024, 4096, 16384, 65536]}
        algorithms: &inspire
          - {algorithm: inspire, label: Length 2, set: {length: 2}}
          - {algorithm: inspire, label: Length 6, set: {length: 6}}
          - {algorithm: inspire, label: "Length 6, τ = 2", set: {length: 6, tau: 2}}
      - {query: top-k, sweep: *inspire-capacities, algorithms: *inspire}
      - {query: range, sweep: &scans {scan_below: [0, 8, 64, 512]}, algorithms: *inspire}
      - {query: top-k, sweep: *scans, algorithms: *inspire}

  feh:
    title: FEH's leaf capacity and fanout
    panels:
      - query: range
        sweep: &feh-capacities {capacity: [8, 16, 32, 64, 128]}
        algorithms: &feh
          - {algorithm: feh, label: Length 2, set: {length: 2}}
          - {algorithm: feh, label: Length 6, set: {length: 6}}
          - {algorithm: feh, label: "Length 6, τ = 2", set: {length: 6, tau: 2}}
      - {query: top-k, sweep: *feh-capacities, algorithms: *feh}
      - {query: range, sweep: &fanouts {fanout: [4, 8, 16, 32]}, algorithms: *feh}
      - {query: top-k, sweep: *fanouts, algorithms: *feh}

  pr-tree-as-published:
    title: PR-Tree's leaf capacity, as published
    panels:
      - query: range
        sweep: &larger {capacity: [1, 4, 16, 64, 256, 1024]}
        algorithms: &published-pr
          - &one {algorithm: "pr-tree:published=true", label: Length 2, set: {length: 2}}
          - {<<: *one, label: Length 6, set: {length: 6}}
          - {<<: *one, label: "Length 6, τ = 2", set: {length: 6, tau: 2}}
      - {query: top-k, sweep: *larger, algorithms: *published-pr}

  inspire-as-published:
    title: INSPIRE's leaf capacity, as published
    panels:
      - query: range
        sweep: *inspire-capacities
        algorithms: &published-inspire
          - &other {algorithm: "inspire:published=true", label: Length 2, set: {length: 2}}
          - {<<: *other, label: Length 6, set: {length: 6}}
          - {<<: *other, label: "Length 6, τ = 2", set: {length: 6, tau: 2}}
      - {query: top-k, sweep: *inspire-capacities, algorithms: *published-inspire}
