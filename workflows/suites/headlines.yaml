# The papers' figures on all of geonames, with more heats. They are one scenario, and the suite scenarios has all.
extends: paper
data: [geonames]
only: [fig6, fig7, fig8, fig9, fig10, rt-fig10, rt-fig11, rt-fig12]
timing: {heats: 8, passes: 8, min_queries: 1, min_keyword_queries: 3, seconds: 0.5, check_seconds: 0.05}
# These are the costly ones.
max_heats: {fig8: 3, fig9: 3}
# Figures with the same indexes build them once.
timed_with: {fig7: fig6, fig9: fig6, fig10: fig6, rt-fig11: rt-fig10, rt-fig12: rt-fig10}
