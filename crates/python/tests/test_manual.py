import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT


@pytest.mark.parametrize("page", ["docs/python.md", "crates/python/README.md"])
def test_the_examples_run(page):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    Path("examples.py").write_text("\n".join(blocks))
    result = subprocess.run([sys.executable, "examples.py"], capture_output=True, text=True, check=False)
    assert blocks and result.returncode == 0, result.stderr


def test_the_package_loads_no_extra_until_it_is_used():
    script = "import sys, polyadic; print({'dask', 'zarr'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.strip() == b"set()"
