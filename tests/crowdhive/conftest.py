import pytest
from support import skip_prints


@pytest.fixture(scope="module", autouse=True)
def unprinted():
    with pytest.MonkeyPatch.context() as patch:
        skip_prints(patch)
        yield patch


@pytest.fixture
def printed(unprinted):
    unprinted.undo()
    yield
    skip_prints(unprinted)
