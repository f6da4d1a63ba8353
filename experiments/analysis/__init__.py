"""The stored results of a run, in this format and older ones, and what can be read from them."""
