from contextlib import nullcontext

import pytest
from support import without_prints


@pytest.fixture(autouse=True)
def unprinted(request):
    with nullcontext() if request.node.get_closest_marker("printed") else without_prints():
        yield
