"""For the tests and nbval alike: nothing is downloaded, so notebook 28 needs its data on disk."""

import os

import pytest

os.environ["LENSUTIL_OFFLINE"] = "1"


def pytest_collection_modifyitems(items):
    from lensutil.course import real_data

    cells = [item for item in items if item.path.name == "28_a_real_lens.ipynb"]
    if cells and not all(map(real_data.on_disk, real_data.FILES)):
        for cell in cells:
            cell.add_marker(pytest.mark.skip("Its data are not here; see LENSUTIL_DATA."))
