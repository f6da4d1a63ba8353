"""Judge the papers' claims on a run's results, in every scenario that the run measured."""
