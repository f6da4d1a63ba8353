# Can this machine be trusted to compare? Read the verdicts in comparisons.csv. docs/measuring.md has ours.
data: [geonames]

figures:
  copies:
    title: Six copies of one index
    caption: No pair should be called faster or slower.
    ranking: true
    panels:
      - query: top-k
        sweep: &lengths {length: [1, 2, 3, 4, 5, 6, 7, 8]}
        algorithms:
          - "copies.py:Copy:number=1"
          - "copies.py:Copy:number=2"
          - "copies.py:Copy:number=3"
          - "copies.py:Copy:number=4"
          - "copies.py:Copy:number=5"
          - "copies.py:Copy:number=6"

  slowed:
    title: A copy that idles for 15% of each search
    caption: It should be called slower at every length.
    panels:
      - {query: top-k, sweep: *lengths, algorithms: ["copies.py:Slowed:percent=15", "copies.py:Slowed:percent=0"]}

  neighbours:
    title: The paper's four indexes, together and in pairs
    caption: Sharing the machine with more indexes should change no ratio.
    panels:
      - {query: top-k, sweep: &some {length: [1, 2, 4, 8]}, algorithms: [tregion, mt, pr-tree, inspire]}
      - {query: top-k, sweep: *some, algorithms: [tregion, mt]}
      - {query: top-k, sweep: *some, algorithms: [tregion, pr-tree]}
      - {query: top-k, sweep: *some, algorithms: [tregion, inspire]}

  uneven:
    title: A copy that takes 4 ms for every query
    caption: >-
      It answers very few queries. On those, Tregion's time should be the same as its mean over all of its own.
    panels:
      - {query: top-k, sweep: *lengths, algorithms: ["copies.py:Spinning:microseconds=4000", tregion]}
