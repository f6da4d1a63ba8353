# What the Tregion paper leaves open about its queries. To redo it, copy this file to a folder that holds gnis/ and simplegeo/.
extends: paper
only: [positions, typo-choices]
timing: {heats: 4, passes: 8, min_queries: 1, seconds: 0.4, check_seconds: 0.05}
timed_with: {typo-choices: positions}

data:
  - geonames
  - data: GNIS subset=gnis
    credit: U.S. Geological Survey, public domain; the files as kept at github.com/aazuspan/us-domestic-names-history
  - data: SimpleGeo subset=simplegeo
    credit: SimpleGeo, CC0; data from Who's On First, https://whosonfirst.org/docs/licenses/
