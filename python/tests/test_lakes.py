"""Delta tables as the deltalake package writes them, which is also what says what they hold."""

import deltalake
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

import fulmen

pytestmark = pytest.mark.filterwarnings("ignore::fulmen.Warning")


def night(number):
    currents = [-10.0 * number - index for index in range(1, 5)]
    return pa.table({"peak_current_ka": currents, "type": ["CG"] * 4, "zone": ["a b", "c:é"] * 2})


@pytest.fixture
def lake(tmp_path):
    """Files are removed before and after the checkpoint, and the first commits have expired."""
    changes = {"delta.enableChangeDataFeed": "true"}
    deltalake.write_deltalake(tmp_path, night(0), partition_by=["zone"], configuration=changes)
    deltalake.write_deltalake(tmp_path, night(1), mode="overwrite")
    deltalake.write_deltalake(tmp_path, night(2), mode="append")
    deltalake.DeltaTable(tmp_path).create_checkpoint()
    deltalake.DeltaTable(tmp_path).delete("peak_current_ka = -11")
    deltalake.write_deltalake(tmp_path, night(3), mode="append")
    for version in range(3):
        commit(tmp_path, version).unlink()
    return tmp_path


def commit(lake, version):
    return lake / f"_delta_log/{version:020}.json"


def checkpoint(lake):
    return next(lake.glob("_delta_log/*.checkpoint.parquet"))


def currents(table):
    return sorted(pl.DataFrame(table)["peak_current_ka"])


def test_a_table_whose_old_commits_have_expired_is_read_from_its_checkpoint(lake):
    query = deltalake.QueryBuilder().register("lake", deltalake.DeltaTable(lake))
    expected = currents(pa.table(query.execute("SELECT * FROM lake").read_all()))
    assert len(expected) == 11
    result = fulmen.convert(lake)
    assert currents(result.table) == expected
    assert result.warnings == []


def test_a_checkpoint_in_parts_is_read_only_if_it_is_whole(lake):
    expected = currents(fulmen.read(lake))
    whole = checkpoint(lake)
    actions = pa.parquet.read_table(whole)
    whole.unlink()
    for number, part in (1, actions.slice(0, 3)), (2, actions.slice(3)):
        with pytest.raises(fulmen.DataError, match="lacks commits"):
            fulmen.read(lake)
        pa.parquet.write_table(part, whole.with_suffix(f".{number:010}.{2:010}.parquet"))
    assert currents(fulmen.read(lake)) == expected


def test_a_lost_commit_is_refused(lake):
    commit(lake, 3).unlink()
    with pytest.raises(fulmen.DataError, match="lacks commits"):
        fulmen.read(lake)


def test_a_damaged_checkpoint_is_refused_by_name(lake):
    checkpoint(lake).write_bytes(checkpoint(lake).read_bytes()[:-20])
    with pytest.raises(fulmen.DataError, match="checkpoint.parquet"):
        fulmen.read(lake)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ({"add": {"path": "a", "deletionVector": {"cardinality": 1}}}, "deletion vectors"),
        ({"protocol": {"minReaderVersion": 3, "readerFeatures": ["novelty"]}}, "novelty"),
        ({"protocol": {"minReaderVersion": 4}}, "later protocol"),
        ({"sidecar": {"path": "a"}}, "sidecar"),
    ],
)
def test_what_a_checkpoint_asks_of_its_reader_is_not_ignored(lake, action, cause):
    pa.parquet.write_table(pa.Table.from_pylist([action]), checkpoint(lake))
    with pytest.raises(fulmen.DataError, match=cause):
        fulmen.read(lake)


def test_mapped_columns_show_in_a_checkpoint_too(lake):
    kind = pa.struct({"configuration": pa.map_(pa.string(), pa.string())})
    about = pa.array([{"configuration": [("delta.columnMapping.mode", "name")]}], kind)
    pa.parquet.write_table(pa.table({"metaData": about}), checkpoint(lake))
    with pytest.raises(fulmen.DataError, match="column mapping"):
        fulmen.read(lake)
