import pytest
from lgcp.core.linalg import few_blas_threads, threads


@pytest.fixture
def counts():
    """Reads the thread count of each BLAS, which starts at two."""
    controls = threads.thread_controls()
    before = [control.get() for control in controls]
    for control in controls:
        control.set(2)
    if not any(control.get() == 2 for control in controls):
        pytest.skip("no BLAS here has threads that can be controlled")
    yield lambda: {control.get() for control in controls}
    for control, count in zip(controls, before):
        control.set(count)


def test_threads_are_restored_after_an_error(counts):
    before = counts()
    with pytest.raises(KeyError), few_blas_threads():
        assert counts() == {1}
        raise KeyError
    assert counts() == before


def test_the_last_of_overlapping_fits_restores_the_threads(counts):
    before = counts()
    first, second = few_blas_threads(), few_blas_threads()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert counts() == {1}
    second.__exit__(None, None, None)
    assert counts() == before


def test_nothing_changes_where_no_blas_is_found(counts, monkeypatch):
    before = counts()
    monkeypatch.setattr(threads, "_candidates", lambda: ["no such library"])
    monkeypatch.setattr(threads, "thread_controls", threads.thread_controls.__wrapped__)
    with few_blas_threads():
        assert counts() == before
