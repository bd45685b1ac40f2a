import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from batchproof.controllers.batch import BatchController
from batchproof.controllers.fault_tolerant import FaultTolerantController
from batchproof.controllers.shared.saved_state import load_state, save_state
from batchproof.grammar.errors import InputError

KIND = "test controller"


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "state.json"
    save_state(path, KIND, 1, {"gain": np.eye(2), "count": 3})
    return path


def test_every_bit_comes_back(tmp_path):
    array = np.array([[0.1, -0.0, np.nan], [np.inf, 5e-324, 1 / 3]]).T
    plain = {"names": ["온도", "\ud800"], "limit": -np.inf, "none": None, "on": True, "third": 1 / 3}
    state = {"array": array, "empty": np.zeros((0, 2)), "count": np.int64(3), **plain}
    save_state(tmp_path / "s", KIND, 1, state)
    loaded = load_state(tmp_path / "s", KIND, {1: dict})
    assert loaded["array"].tobytes() == array.tobytes()
    assert loaded["array"].flags.writeable
    assert (loaded["array"].shape, loaded["empty"].shape, loaded["count"]) == ((3, 2), (0, 2), 3)
    assert {key: loaded[key] for key in plain} == plain


def test_an_old_format_goes_to_its_own_reader(saved):
    assert load_state(saved, KIND, {1: lambda state: state["count"], 2: dict}) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again_still_loads(saved, encoding):
    text = json.dumps(json.loads(saved.read_text()), indent=4, sort_keys=True)
    saved.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_state(saved, KIND, {1: dict})["count"] == 3


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:-30], "damaged: it is cut short"),
        (lambda data: b"", "damaged: it is cut short"),
        (lambda data: data.replace(b'"count": 3', b'"count": 4'), "changed since it was saved"),
        (lambda data: data.replace(b'"state"', b'"other"'), "damaged: it has no 'state'"),
        (lambda data: data.replace(b'"format": 1', b'"format": 2'), "format 2.*upgrade batchproof"),
        (lambda data: data.replace(b'"format": 1', b'"format": [1]'), "which format"),
        (lambda data: data.replace(b"test", b"batch"), "holds a batch controller, not a test controller"),
        (lambda data: b"[1, 2]", "not a controller that batchproof saved"),
        (lambda data: b"[" * 100_000, "not a controller that batchproof saved"),
        (lambda data: pickle.dumps({"count": 3}), "not a controller that batchproof saved"),
    ],
)
def test_a_spoiled_file_is_named_with_the_cause(saved, spoil, message):
    saved.write_bytes(spoil(saved.read_bytes()))
    with pytest.raises(InputError, match=f"state.json: .*{message}"):
        load_state(saved, KIND, {1: dict})


def test_what_a_reader_trips_over_counts_as_damage(saved):
    with pytest.raises(InputError, match="damaged: cannot reshape"):
        load_state(saved, KIND, {1: lambda state: state["gain"].reshape(3, 3)})


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot read it"):
        load_state(tmp_path / "none.json", KIND, {1: dict})


def test_a_failed_save_leaves_the_old_file(saved):
    before = saved.read_bytes()
    with pytest.raises(TypeError, match="cannot save a function"):
        save_state(saved, KIND, 1, {"gain": np.eye(2), "code": lambda: 0})
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("folder", "kind"), [("batch", BatchController), ("fault_tolerant", FaultTolerantController)]
)
def test_every_format_up_to_todays_has_a_kept_file_that_opens(tmp_path, folder, kind):
    """A new format needs a new file there. An old file is never written again."""
    kept = Path(__file__).parents[1] / folder
    kind.load(kept / "format-1.json").save(tmp_path / "today.json")
    today = json.loads((tmp_path / "today.json").read_text())
    for version in range(1, today["format"] + 1):
        document = json.loads((kept / f"format-{version}.json").read_text())
        assert document["format"] == version
        kind.load(kept / f"format-{version}.json")
    kind.load(kept / f"format-{today['format']}.json").save(tmp_path / "again.json")
    assert fields(json.loads((tmp_path / "again.json").read_text())) == fields(document)


def fields(value):
    if isinstance(value, dict):
        return {key: fields(item) for key, item in value.items()}
    return [fields(item) for item in value] if isinstance(value, list) else None
