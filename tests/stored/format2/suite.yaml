# The reference run. To redo it, copy this file to a folder that holds gnis/ and simplegeo/.
extends: paper
name: paper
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
