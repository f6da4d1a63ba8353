"""What every compiled search stands on: the compile options, the query, the top-k heap and the batch loop."""
