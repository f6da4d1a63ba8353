"""Workloads, timing and answer checks. An edit here makes stored measurements stale."""
