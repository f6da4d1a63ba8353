"""The reasons for which a miss here need not be the paper's fault. Each claim names its own before any run."""

RIVALS = "The rivals are written from summaries of their papers, and the data and the queries are ours."
SCORES = "The gain depends on the scores, on α and on the cost of a scan, and the paper gives none of them."
PLACES = "The best partition depends on where the places lie and on their scores, and ours are not the paper's."
TOPMOST = "We keep only the topmost active nodes, where the paper keeps them all."
LAYOUT = "Sizes and build times follow the layout in memory, which the paper does not give."
TWEETS = "The paper searches tweets that were never published, and gives no edit limit."
