# The reference run. To redo it, copy this file to a folder that holds gnis/ and simplegeo/.
extends: paper
name: paper
only: [fig6, fig7, fig8, fig9, fig10, speed-up, tau, alpha, regions, feh, rt-fig10, rt-fig11, rt-fig12, rt-edits,
       leaf-sizes, node-scores, short-texts, scores, ablation, tuned, additions, rt-additions, table3, table4, table5, rt-table1, rt-table2]

# Seven heats of five passes of three queries put at least 105 paired queries behind a cell. Keywords get 1,050.
timing: {heats: 7, passes: 5, min_queries: 3, min_keyword_queries: 30, seconds: 0.6, check_seconds: 0.1}
max_heats: {fig9: 5, short-texts: 5, node-scores: 3, rt-edits: 3, alpha: 3, regions: 3, feh: 3, scores: 3, ablation: 3}

# Most of the time goes to building, so figures with the same indexes build them once.
timed_with:
  {fig7: fig6, fig8: fig6, fig9: fig6, fig10: fig6, tau: fig6, short-texts: fig6, table4: fig6,
   rt-fig11: rt-fig10, rt-fig12: rt-fig10, additions: tuned, rt-additions: tuned}

data:
  - geonames
  - data: GNIS subset=gnis
    note: >-
      The current GNIS Domestic Names files of 47 states and territories, without AK, AZ, CA, MT, NC, OR, PA, TN and TX.
      The paper's 2.19M features are from before USGS dropped schools and churches.
    credit: U.S. Geological Survey, public domain; the files as kept at github.com/aazuspan/us-domestic-names-history
  - data: SimpleGeo subset=simplegeo
    text: [name, category, subcategory, tags]
    note: >-
      The SimpleGeo business listings of 27 US states, where the paper has 12.7M places.
      Keyword search reads their names, categories and tags.
    credit: SimpleGeo, CC0; data from Who's On First, https://whosonfirst.org/docs/licenses/
  - "synthetic:12705409"
