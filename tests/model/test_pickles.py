import pickle
import re

import numpy as np
import pytest

from islands.model import pickles
from islands.model.population import Layout, Population

TABLE = np.random.default_rng(1).random((6, 4))
ARRAYS = {
    "rows": TABLE,
    "columns": np.asfortranarray(TABLE),
    "strided": TABLE[::2, 1:],
    "empty": TABLE[:0],
    "scalar": np.array(np.nan),
    "broadcast": np.broadcast_to(TABLE[0], (3, 4)),
    "large": np.arange(10_000.0),
    "flags": TABLE > 0.5,
    "seeds": np.array([2**63 - 1, -1]),
    "big-endian": TABLE.astype(">f4"),
    "objects": np.array(["steel", None]),
}


@pytest.mark.parametrize("array", ARRAYS.values(), ids=ARRAYS)
def test_an_array_arrives_as_it_would_by_numpys_own_pickle(array):
    ours, numpys = (pickle.loads(dumps(array)) for dumps in (pickles.dumps, pickle.dumps))
    np.testing.assert_array_equal(ours, array, strict=True)
    assert ours.flags.f_contiguous == numpys.flags.f_contiguous
    assert ours.flags.writeable and ours.flags.aligned


def test_a_population_keeps_its_layout():
    layout = Layout(3, 2, 4)
    sent = Population(np.random.default_rng(1).random((5, layout.width + 1)), layout)
    received = pickle.loads(pickles.dumps(sent))
    assert vars(received.layout) == vars(layout)
    assert np.array_equal(received.table, sent.table)


def test_what_copyreg_knows_can_be_sent():
    message = [np.add, re.compile("a")]
    assert pickle.loads(pickles.dumps(message)) == message
