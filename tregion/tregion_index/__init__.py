"""Tregion: Hu, Xiao and Ishikawa, "An Efficient Algorithm for Location-Aware Query Autocompletion", 2018."""
