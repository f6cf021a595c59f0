"""However a table holds its strokes, the same ones are read."""

import datetime
import decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

import fulmen
from support import table_of

pytestmark = pytest.mark.filterwarnings("ignore::fulmen.Warning")
# More than one block of the reader.
ROWS = 9_000
INTEGERS = [pa.int8(), pa.int16(), pa.int32(), pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64()]
TEXTS = [pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view()]


@pytest.fixture(scope="module")
def plain():
    random = np.random.default_rng(1)
    start = datetime.datetime(2023, 1, 1, tzinfo=datetime.timezone.utc)
    return pa.table(
        {
            "time": [start + datetime.timedelta(seconds=997 * row) for row in range(ROWS)],
            "latitude": random.uniform(44, 48, ROWS).round(3),
            "longitude": random.uniform(6, 12, ROWS).round(3),
            "type": random.choice(["CG", "IC"], ROWS),
            "peak_current_ka": pa.array(
                -random.uniform(2, 90, ROWS).round(1), mask=np.arange(ROWS) % 401 == 7
            ),
            "sensors": pa.array(random.integers(2, 20, ROWS), mask=np.arange(ROWS) % 13 == 5),
        }
    )


@pytest.fixture(scope="module")
def expected(plain, tmp_path_factory):
    """What the command makes of the same rows as text."""
    path = tmp_path_factory.mktemp("plain") / "plain.csv"
    pl.DataFrame(plain).write_csv(path)
    strokes = table_of("convert", path)
    assert ROWS / 3 < strokes.height < ROWS * 2 / 3
    return strokes


def check(source, expected, **keywords):
    assert_frame_equal(fulmen.read(source, **keywords), expected, check_exact=True)


def replaced(table, name, column):
    return table.set_column(table.column_names.index(name), name, column)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("sensors", kind) for kind in [*INTEGERS, pa.float16(), pa.float64(), pa.string()]]
    + [("type", kind) for kind in [*TEXTS, pa.binary(2)]]
    + [("type", pa.dictionary(keys, pa.string())) for keys in [*INTEGERS, pa.int64()]]
    + [("peak_current_ka", pa.float32()), ("peak_current_ka", pa.string())]
    + [("time", pa.timestamp(unit, "Asia/Tokyo")) for unit in ("s", "ms", "ns")]
    + [("time", pa.timestamp("us", "+05:30")), ("time", pa.timestamp("us"))],
    ids=str,
)
def test_a_column_of_any_type(plain, expected, name, kind):
    column = plain[name].cast(kind)
    if kind in TEXTS:
        # pyarrow 22 crashes as it exports a view that its own cast has made.
        column = pa.array(column.to_pylist(), kind)
    check(replaced(plain, name, column), expected)


@pytest.mark.parametrize(
    "kind", [pa.decimal32(5, 1), pa.decimal64(12, 4), pa.decimal128(38, 18), pa.decimal128(38, 30)]
)
def test_decimals(plain, expected, kind):
    currents = [it and decimal.Decimal(str(it)) for it in plain["peak_current_ka"].to_pylist()]
    check(replaced(plain, "peak_current_ka", pa.array(currents, kind)), expected)


def test_dictionaries_of_numbers_with_nulls_among_their_entries(plain, expected):
    for nulls in "mask", "encode":
        coded = plain["peak_current_ka"].dictionary_encode(null_encoding=nulls)
        check(replaced(plain, "peak_current_ka", coded), expected)


def test_a_date_beside_a_time_of_day(plain, expected):
    times = plain["time"].cast(pa.timestamp("s"))
    for date, clock in (pa.date32(), pa.time32("s")), (pa.date64(), pa.time64("ns")):
        table = replaced(plain, "time", times.cast(clock)).append_column("date", times.cast(date))
        check(table, expected)


def test_slices_and_many_chunks(plain, expected):
    longer = pa.concat_tables([plain.slice(0, 3), plain, plain.slice(0, 5)]).combine_chunks()
    check(longer.slice(3, ROWS), expected)
    check(pl.DataFrame(longer).slice(3, ROWS), expected)
    batches = plain.to_batches(max_chunksize=37)
    # Each chunk has a dictionary of its own.
    coded = [replaced(batch, "type", batch["type"].dictionary_encode()) for batch in batches]
    check(pa.Table.from_batches([coded[0].slice(0, 0), *coded]), expected)
    check(pa.RecordBatchReader.from_batches(plain.schema, iter(batches)), expected)


def test_nested_columns(plain, expected):
    place = plain.select(["latitude", "longitude"]).to_struct_array()
    table = plain.drop_columns(["latitude", "longitude"]).append_column("place", place)
    table = table.append_column("heard", pa.array([[1, 2]] * ROWS))
    table = table.append_column(
        "tags", pa.array([[("a", 1)]] * ROWS, pa.map_(pa.string(), pa.int8()))
    )
    check(table.append_column("nothing", pa.nulls(ROWS)), expected)


def test_a_missing_struct_has_no_members():
    members = [pa.array([45.0, 46.0]), pa.array([7.0, 8.0]), pa.nulls(2)]
    names, mask = ["latitude", "longitude", "remark"], pa.array([False, True])
    place = pa.StructArray.from_arrays(members, names, mask=mask)
    strokes = fulmen.read(pa.table({"peak_current_ka": [-5, -6], "place": place}))
    assert strokes["latitude"].to_list() == [45, None]


def test_polars(plain, expected):
    frame = pl.DataFrame(plain)
    widest = getattr(pl, "Int128", pl.Int64)
    for kind in pl.Categorical, pl.Enum(["IC", "unused", "CG"]):
        check(frame.cast({"type": kind, "sensors": widest}), expected)
    check(frame.lazy(), expected)
    check(duckdb.from_arrow(plain), expected)


def test_pandas(plain, expected):
    frame = plain.to_pandas()
    check(frame.astype({"type": "category", "sensors": "Int8"}), expected)
    check(frame.set_index("time"), expected)
    check(frame.set_index("time").rename_axis(None), expected)
    check(frame.assign(remark=[1, "a", object()] * (ROWS // 3)), expected)
    twice = pd.concat([frame, frame]).set_axis(np.arange(2 * ROWS) ** 2)
    check(twice, expected, dedupe=True)


def test_the_order_of_day_and_month_is_sought_beyond_the_first_rows():
    times = ["01/02/2023 10:00"] * ROWS + ["13/02/2023 10:00"]
    strokes = fulmen.read({"time": times, "peak_current_ka": [-9.0] * len(times)})
    assert strokes["time"].dt.month().unique().to_list() == [2]


def test_a_table_without_rows(plain):
    assert fulmen.read(plain.slice(0, 0)).height == 0
    with pytest.raises(fulmen.DataError):
        fulmen.stats(pl.DataFrame())


def test_what_cannot_be_taken_is_refused(plain):
    def broken():
        yield plain.to_batches()[0]
        raise RuntimeError("the query failed")

    runs = pa.compute.run_end_encode(plain["type"])
    wide = plain["sensors"].cast(pa.decimal256(40, 2))
    sources = [replaced(plain, "type", runs), replaced(plain, "sensors", wide), plain["sensors"]]
    for source in *sources, pa.RecordBatchReader.from_batches(plain.schema, broken()):
        with pytest.raises(fulmen.DataError) as raised:
            fulmen.read(source)
        assert raised.value.code == "unsupported-table"


def test_lists_of_strokes_in_a_table_are_named_with_a_way_on(tmp_path):
    flashes = pl.DataFrame({"id": [1], "pulses": [[{"current_ka": -5.0}, {"current_ka": -7.0}]]})
    flashes.write_parquet(tmp_path / "flashes.parquet")
    for source in flashes, tmp_path / "flashes.parquet":
        with pytest.raises(fulmen.DataError, match=r"explode\(LIST\).unnest\(LIST\)"):
            fulmen.read(source)
    assert fulmen.read(flashes.select("pulses").explode("pulses").unnest("pulses")).height == 2
    result = fulmen.convert(flashes.with_columns(current_ka=-7.0))
    assert "rows-are-flashes" in [it.code for it in result.warnings]
