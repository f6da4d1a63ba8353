"""Figures, tables and the report. They read a results folder and nothing else."""
