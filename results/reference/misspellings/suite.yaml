# To redo it, copy this file beside a misspellings.csv with the columns query, target_lat and target_lon.
data: [towns]
queries: {file: misspellings.csv, at: [-72.7, 41.6]}
timing: {heats: 1}
figures:
  misspellings:
    title: Misspelt names of Connecticut's towns
    panels:
      - {query: search, sweep: {tau: [0, 1, 2]}, algorithms: [prefix-kd]}
      - {query: top-k, sweep: {tau: [0, 1, 2, 3]}, algorithms: [prefix-kd]}
