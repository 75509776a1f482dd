# SPDX-License-Identifier: GPL-2.0
"""Sphinx's settings for the manual."""

project = "Rust flash drivers"
html_title = "Rust drivers for small, old flash"
html_show_copyright = False
html_theme_options = {"page_width": "1100px"}
highlight_language = "none"
# Or --option would get a dash.
smartquotes = False
