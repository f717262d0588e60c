import pytest


@pytest.fixture(autouse=True)
def every_search_is_short(short_searches):
    pass
