# SPDX-License-Identifier: GPL-2.0
"""Sphinx's settings for the manual."""

project = "NX25F080A driver"
html_title = "The NX25F080A driver for Linux"
html_show_copyright = False
html_theme_options = {"page_width": "1100px"}
highlight_language = "none"
# Or --option would get a dash.
smartquotes = False
