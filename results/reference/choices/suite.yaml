# What the Tregion paper leaves open, and the tuned keyword indexes. To redo it, copy this file to a folder that holds gnis/ and simplegeo/.
extends: paper
only: [positions, typo-choices, keyword-indexes]
timing: {heats: 4, passes: 8, min_queries: 1, min_keyword_queries: 10, seconds: 0.4, check_seconds: 0.05}
# Half of `positions` shows the races of the papers' own figures.
timed_with: {fig7: fig6, fig10: fig6, positions: fig6}

figures:
  keyword-indexes:
    title: Which index to choose for a keyword
    panels:
      - {query: keyword, set: {k: 32}, sweep: {words: [short, long]}, algorithms: [keyword-trie, region-trie, "region-trie:depth=0"]}

data:
  - geonames
  - data: GNIS subset=gnis
    credit: U.S. Geological Survey, public domain; the files as kept at github.com/aazuspan/us-domestic-names-history
  - data: SimpleGeo subset=simplegeo
    credit: SimpleGeo, CC0; data from Who's On First, https://whosonfirst.org/docs/licenses/
