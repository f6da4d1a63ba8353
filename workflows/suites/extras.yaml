# The figures that are in neither paper, on the quick suite's sample.
extends: quick
only: [additions, rt-additions, prefix-kd, origin, field, speed-and-size, keystrokes, search]
