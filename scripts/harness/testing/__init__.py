# SPDX-License-Identifier: GPL-2.0
"""make test: finds the tests, runs them and counts the results."""
