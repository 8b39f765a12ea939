from cubeservice.catalog import open_catalog
from cubeservice.cli import main
from cubeservice.io.store import write_cube
from tests.catalog.models import velocity_model
from tests.io.store.cubes import make_cube


def test_a_whole_store_passes_and_each_kind_of_damage_is_listed(tmp_path, capsys):
    path = tmp_path / "a.zarr"
    write_cube(make_cube(), path)
    assert main(["verify", str(path)]) == 0
    assert "is whole: 4 chunks" in capsys.readouterr().out

    (path / "depth/c/0").unlink()
    (path / "latitude/c/0").write_bytes((path / "longitude/c/0").read_bytes())
    (path / "vs/c/0/0/0").write_bytes((path / "vs/c/0/0/0").read_bytes()[:99])
    assert main(["verify", str(path)]) == 1
    out, err = capsys.readouterr()
    assert out.split() == ["missing", "depth/c/0", "altered", "latitude/c/0", "truncated", "vs/c/0/0/0"]
    assert "1 missing, 1 altered, 1 truncated" in err


def test_an_entry_is_verified_by_its_name(tmp_path, capsys):
    write_cube(make_cube(), tmp_path / "a.zarr")
    assert main(["ingest", str(tmp_path / "a.zarr"), "--name", "mine"]) == 0
    assert main(["verify", "mine"]) == 0
    assert "mine is whole" in capsys.readouterr().out


def test_a_place_without_a_store_is_a_plain_error(tmp_path, capsys):
    assert main(["verify", str(tmp_path / "absent.zarr")]) == 1
    assert "There is no store" in capsys.readouterr().err


def test_a_copy_with_other_parameters_is_verified_by_the_address_that_materialize_prints(capsys):
    open_catalog().ingest(velocity_model(), "m")
    for _ in ("computed", "stored already"):
        assert main(["materialize", "m_temperature", "--composition", "arch"]) == 0
        address = capsys.readouterr().out.partition("The copy is ")[2].strip()
        assert main(["verify", address]) == 0
    assert main(["verify", "m_temperature"]) == 1
    assert "no stored copy" in capsys.readouterr().err
