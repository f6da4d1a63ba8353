"""The prefix-region tree of Zhong, Fan, Li, Tan and Zhou (2012)."""
