import pytest

from dcckp.course import outputs

from ..support import posix


@pytest.fixture
def deliver(tmp_path_factory, tmp_path):
    def deliver(**files):
        made = tmp_path_factory.mktemp("made")
        for name, text in files.items():
            (made / name).write_text(text)
        outputs.deliver(made, tmp_path)

    return deliver


def test_our_files_are_replaced_or_removed_and_no_others(deliver, tmp_path):
    deliver(kept="1", dropped="1", edited="1")
    for name in ("edited", "added"):
        (tmp_path / name).write_text("mine")
    deliver(kept="2")
    found = {path.name: path.read_text() for path in tmp_path.glob("[a-z]*")}
    assert found == {"kept": "2", "edited": "mine", "added": "mine"}


@pytest.mark.parametrize("name", ["a", "new", outputs.RECEIPT])
def test_a_file_in_the_way_stops_all(name, deliver, tmp_path):
    deliver(a="1", b="1")
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match="would be replaced"):
        deliver(a="2", b="2", new="2")
    assert ((tmp_path / name).read_text(), (tmp_path / "b").read_text()) == ("mine", "1")


@posix
def test_nothing_is_written_through_a_link(deliver, tmp_path):
    deliver(a="1")
    (tmp_path / "a").rename(tmp_path / "mine")
    (tmp_path / "a").symlink_to(tmp_path / "mine")
    with pytest.raises(ValueError, match="would be replaced"):
        deliver(a="2")
    assert (tmp_path / "mine").read_text() == "1"
