"""write.py FOLDER SEED ROUNDS writes random tables with random options of each Python writer.

Beside each file, NAME.expected has a line for each column: its name, n for numbers or t for text, and its cells.
A column that its writer encoded against the format, so that pyarrow refuses it, has x and no cells.
"""
import datetime as dt
import decimal
import os
import random
import sys
import warnings
import zoneinfo

import duckdb
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pyreadstat
import xlwt

warnings.simplefilter("ignore", FutureWarning)
os.chdir(sys.argv[1])
random.seed(int(sys.argv[2]))
pick = lambda *options: random.choice(options)
WORDS = ["west", "Córdoba", "a b", "x,y", "p;q", 'say "hi"', "007", "東京"]


def expect(name, columns, invalid=()):
    def cell(value):
        if value is None:
            return ""
        if isinstance(value, dt.date):
            return value.isoformat()
        return value if isinstance(value, str) else repr(float(value))

    with open(name + ".expected", "w", encoding="utf-8") as file:
        for column, values in columns.items():
            kind = "t" if any(isinstance(value, (str, dt.date)) for value in values) else "n"
            print(column, *(["x"] if column in invalid else [kind, *map(cell, values)]), sep="\t", file=file)


def refused(path):
    """DuckDB's version 2 pages give deltas of 33 bits to integers of 32 that span over half their range."""
    for column in "large", "unsigned":
        try:
            pq.read_table(path, columns=[column])
        except (OSError, pa.ArrowInvalid):
            yield column


def draw(rows, value):
    """Values in runs, with gaps, so that writers choose among their encodings. The first is never missing."""
    missing, repeat, values = pick(0, 0, 0.3), pick(0, 0.95), [value()]
    while len(values) < rows:
        values.append(values[-1] if random.random() < repeat else None if random.random() < missing else value())
    return values


def day():
    return dt.date(1950, 1, 1) + dt.timedelta(random.randrange(30000))


def moment():
    return dt.datetime.combine(day(), dt.time(random.randrange(4, 24), random.randrange(60), random.randrange(60)))


def common(rows):
    return {
        "id": list(range(1, rows + 1)),
        "year": [2001 + 3 * row // rows for row in range(rows)],
        "working": draw(rows, lambda: random.random() < 0.5),
        "wage": draw(rows, lambda: round(random.gauss(0, 30), 3)),
        "city": draw(rows, lambda: pick(*WORDS[:-2]) + pick("", "é")),
    }


def typed(rows):
    columns, reach = common(rows), pick(2**29, 2**31 - 1)
    types = {"id": pa.int64(), "year": pa.int16(), "working": pa.bool_(), "wage": pa.float64(), "city": pa.string()}
    for name, kind, value in [
        ("tiny", pa.int8(), lambda: random.randint(-128, 127)),
        ("large", pa.int32(), lambda: random.randint(-reach, reach)),
        ("unsigned", pa.uint32(), lambda: random.randrange(2**32)),
        ("single", pa.float32(), lambda: random.randint(-999, 999) / 8),
        ("pay", pa.decimal128(pick(6, 12, 30), 3), lambda: decimal.Decimal(random.randint(-99999, 99999)) / 1000),
        ("born", pa.date32(), day),
        ("seen", pa.timestamp(pick("ms", "us", "ns")), moment),
        ("word", pick(pa.large_string(), pa.dictionary(pa.int32(), pa.string())), lambda: pick(*WORDS)),
    ]:
        columns[name], types[name] = draw(rows, value), kind
    codes = [2**62 + row for row in range(rows)]
    table = pa.table({name: pa.array(values, types[name]) for name, values in columns.items()} | {"code": codes})
    return table, columns | {"code": list(map(str, codes))}


def arrow(name, rows):
    table, columns = typed(rows)
    encodings = {"working": "RLE", "large": "DELTA_BINARY_PACKED", "wage": "BYTE_STREAM_SPLIT",
                 "city": pick("DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY")}
    pq.write_table(table, f"{name}.parquet", data_page_version=pick("1.0", "2.0"), row_group_size=pick(7, 10000),
                   compression=pick("none", "snappy", "gzip", "brotli", "zstd", "lz4"), data_page_size=pick(64, 9999),
                   use_deprecated_int96_timestamps=pick(True, False), store_decimal_as_integer=pick(True, False),
                   **pick({}, {"use_dictionary": False, "column_encoding": encodings}))
    pa.feather.write_feather(table, f"{name}.feather", compression=pick("uncompressed", "lz4", "zstd"),
                             chunksize=pick(7, 10000))
    with pa.ipc.new_stream(f"{name}.arrows", table.schema) as stream:
        stream.write_table(table, 50)
    pq.write_to_dataset(table, f"{name}.hive", partition_cols=["year"], use_threads=False)
    options = f"FORMAT parquet, PARQUET_VERSION {pick('v1', 'v2')}, COMPRESSION {pick('snappy', 'zstd', 'lz4')}"
    connection = duckdb.connect(config={"threads": 1})
    connection.register("source", table)
    connection.execute(f"COPY source TO '{name}.duck' ({options})")
    connection.execute(f"COPY source TO '{name}.duckhive' ({options}, PARTITION_BY (year))")
    for ending in "parquet feather arrows hive".split():
        expect(f"{name}.{ending}", columns)
    for path in f"{name}.duck", f"{name}.duckhive":
        expect(path, columns, set(refused(path)))


def pandas_types(name, rows):
    days = [day() for _ in range(rows)]
    zone = pick("Europe/Berlin", "America/New_York", "UTC")
    times = [moment().replace(tzinfo=zoneinfo.ZoneInfo(zone)) for _ in range(rows)]
    start, step = random.randint(-50, 50), pick(1, 3, -2)
    frame = pd.DataFrame({"zoned": times, "half": pd.Series([0.5] * rows, dtype="float16")})
    columns = {"zoned": times, "half": [0.5] * rows, "id": range(start, start + step * rows, step)}
    for unit in ["Y", "Y-JUN", "Q", "Q-MAR", "M", "W", "W-WED", "D"]:
        frame[unit] = periods = pd.PeriodIndex(days, freq=unit)
        columns[unit] = [each.year if unit[0] == "Y" else str(each).split("/")[0] for each in periods]
    frame.index = pd.RangeIndex(start, start + step * rows, step, name="id")
    frame.to_parquet(f"{name}.pandas")
    pa.feather.write_feather(frame.astype({"Y": "category"}), f"{name}.pandas-feather")
    for ending in "pandas", "pandas-feather":
        expect(f"{name}.{ending}", columns)
    texts = draw(rows, lambda: pick(*WORDS) * pick(1, 9))
    pa.feather.write_feather(pa.table({"view": pa.array(texts, pa.string_view())}), f"{name}.views")
    expect(f"{name}.views", {"view": texts})


def packages(name, rows):
    columns = common(rows)
    frame = pd.DataFrame(columns).astype({"working": float, "wage": float})
    frame["city"] = frame["city"].fillna("").astype(object)
    packing = pick("gzip", "bz2", "xz", "zip", None)
    frame.to_csv(f"{name}.csv", index=pick(True, False), compression=packing, sep=pick(",", "\t", "|"))
    frame.to_excel(f"{name}.xlsx", index=False)
    frame.to_stata(f"{name}.dta", version=pick(114, 117, 118, 119), byteorder=pick("<", ">"))
    book = xlwt.Workbook()
    sheet = book.add_sheet("panel")
    for index, (column, values) in enumerate(columns.items()):
        for row, value in enumerate([column] + values):
            sheet.write(row, index, value)
    book.save(f"{name}.xls")
    pyreadstat.write_xport(frame, f"{name}.xpt", file_format_version=pick(5, 8))
    for ending in "csv xlsx dta xls xpt".split():
        expect(f"{name}.{ending}", columns)

    more = {"a_rather_long_Name": ["ab" * pick(3, 127, 400) + "c" for _ in range(rows)],
            "born": [day() for _ in range(rows)], "answer": [pick(1, 2, -9, 97, 98) for _ in range(rows)]}
    pyreadstat.write_sav(frame.assign(**more), f"{name}.sav", variable_value_labels={"answer": {1: "agree"}},
                         missing_ranges={"answer": [{"lo": 97, "hi": 99}, -9]},
                         **pick({}, {"compress": True}, {"row_compress": True}))
    expect(f"{name}.sav", columns | more | {"answer": [code if code in (1, 2) else None for code in more["answer"]]})


def faults():
    """Files of fixed content, which tests read by name."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("panel")
    for index, cells in enumerate([["id", 1, 2], ["ratio", 1], ["twice", xlwt.Formula("A2*2"), 4]]):
        for row, value in enumerate(cells):
            sheet.write(row, index, value)
    sheet.row(2).set_cell_error(1, "#DIV/0!")
    book.save("faulty.xls")
    book = openpyxl.Workbook()
    book.active.append(["id", "x"])
    book.active.append([1, 2.5])
    book.active["XFD1048576"].fill = openpyxl.styles.PatternFill("solid", fgColor="FF0000")
    book.save("far.xlsx")
    expect("far.xlsx", {"id": [1], "x": [2.5]})
    pq.write_table(pa.table({"id": [1, 2], "x": [1.5, 2.5]}), "checked.parquet", compression="none",
                   use_dictionary=False, write_page_checksum=True, write_statistics=False)


faults()
for number in range(int(sys.argv[3])):
    for write in arrow, pandas_types, packages:
        write(f"{write.__name__}{number}", [8, 1, 70, 1200][number % 4])
