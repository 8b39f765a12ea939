"""Marks that tests in several folders share."""

import pytest

# s3fs never closes the clients that plain xarray opens, and they are collected during any later test.
no_warnings = pytest.mark.filterwarnings(
    "error", "ignore:Unclosed (client session|connector):ResourceWarning"
)
