"""prefix-kd: a spatial tree for each common prefix. This project's own method, from neither paper."""
