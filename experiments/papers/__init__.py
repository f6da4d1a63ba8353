"""The papers under test, as data: their claims, and the choices that they leave open.

A paper is one file here, named `NAME_paper.py`, that defines `PAPER`. Nothing here measures or judges.
"""
