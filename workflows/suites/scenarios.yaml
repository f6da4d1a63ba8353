# Each headline claim, under every combination of the choices that its paper leaves open.
# The claims and the choices are in experiments/papers. Each claim becomes a figure with the claim's id.
claims_of: [tregion, regiontrie]
data: [geonames]
timing: {heats: 3, passes: 8, min_queries: 1, min_keyword_queries: 3, seconds: 0.5, check_seconds: 0.02}
max_places:
  keyword-trie: 3000000 # Their paper has 1M.
  region-trie: 3000000
# Claims about the same indexes build them once.
timed_with:
  size-fastest: range-fastest
  box-fastest: range-fastest
  size-fastest-top-k: top-k-fastest
  k-fastest: top-k-fastest
