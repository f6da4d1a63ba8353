"""A space-first index in the style of INSPIRE (Zheng, Bao, Shou and Tung 2015), without query relaxation."""
