"""Any input to our own parsers gives a result or an ``InputError``, and no pattern backtracks."""

import contextlib
import faulthandler
import io
import os
import random
import tomllib
from pathlib import Path

import pytest

import natality
from natality.inputs import words
from natality.inputs.files.kinds import is_missing, is_number
from natality.inputs.tables.age_labels import parse_age

SEEDS = range(int(os.environ.get("NATALITY_SEEDS", "60")))
CASES = Path(__file__).parents[1] / "tables" / "cases"
TEXTS = sorted(path for path in CASES.glob("*sv") if path.stat().st_size < 3000)
CELLS = [
    *["", "", "", "0", "1", "2", "15", "20", "25", "99", "2020", "2021", "0.05", "12,5", "1,234", "-3", "1e9", "2e3"],
    *["15-19", "20-24", "25-29", "30-34", "45+", "<15", "[15,20)", "Y_GE50", "Total", "Unknown", "..", "NA", "x y"],
    *["age", "year", "rate", "births", "women", "order", "sex", "Male", "Female", "width", "tfr", "ARDY", "geo\\TIME"],
]
CENSUS_HEADINGS = ["age,0,1,2,3+,unknown,births", "age,women,ceb,births", "age,P,f", "age,men,women", "age,ceb,weight"]
CUBES = [
    'CHARSET="A";STUB="age";HEADING="year";VALUES("age")="15-19","20-24","25-29";VALUES("year")="2020";DATA=1 2 3;',
    '{"id":["age"],"dimension":{"age":{"category":{"index":["15-19","20-24","25-29"]}}},"value":[0.1,0.2,null]}',
    '[{"age":15,"width":5,"rate":0.1},{"age":20,"width":5,"rate":0.2}]',
]


@pytest.fixture(autouse=True)
def _no_hang():
    """A pattern that backtracks cannot be interrupted, so the run is ended with a trace."""
    faulthandler.dump_traceback_later(300, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


def outcome(call, *arguments, **options):
    try:
        return repr(call(*arguments, **options))
    except natality.InputError as error:
        return str(error)


def scrambled(rng, path):
    """A case with some of its cells, rows and columns changed."""
    separator = "\t" if path.suffix == ".tsv" else ","
    rows = [line.split(separator) for line in path.read_text("latin-1").splitlines()]
    for _ in range(rng.randint(1, 4)):
        row = rng.choice(rows[:3] if rng.random() < 0.4 else rows)
        k = rng.randrange(len(row))
        match rng.randrange(6):
            case 0:
                rows.insert(rng.randrange(len(rows)), rng.choice([row[:], row[:1], [""], rows[0][:]]))
            case 1:
                rows = rows[: rng.randint(1, len(rows))]
            case 2:
                rows = [[*each[:k], *each[k + 1 :]] or [""] for each in rows]
            case 3:
                cell = rng.choice(CELLS)
                rows[1:] = [[*each[:k], cell, *each[k + 1 :]] for each in rows[1:]]
            case _:
                row[k] = rng.choice(CELLS)
    return io.BytesIO("\n".join(map(separator.join, rows)).encode())


@pytest.mark.parametrize("seed", SEEDS)
def test_tables(seed):
    rng = random.Random(seed)
    grid = [rng.choices(CELLS, k=rng.randint(1, 6)) for _ in range(rng.randint(1, 12))]
    noise = "\n".join(map(rng.choice([",", ";", "\t", " ", "   "]).join, grid))
    for source in (io.BytesIO(noise.encode()), *(scrambled(rng, rng.choice(TEXTS)) for _ in range(3))):
        assert outcome(rng.choice([natality.read, natality.read, natality.preview]), source)


@pytest.mark.parametrize("seed", SEEDS)
def test_joins(seed):
    rng = random.Random(seed)
    births = rng.choice(["births_plain", "births_named", "child_sex_births", "births_single_years", "percent_by_age"])
    second = rng.choice(
        ["child_sex_population", "population_named", "population_sex_across", "women_grouped", "tfr_only"]
    )
    files = [CASES / f"{name}.csv" for name in (births, second)]
    k = rng.randrange(2)
    files[k] = scrambled(rng, files[k])
    options = {
        "tfr" if second == "tfr_only" else "exposure": files[1],
        "sum_over": rng.choice([None, None, "sex", "year"]),
    }
    assert outcome(natality.read, files[0], **options)


@pytest.mark.parametrize("seed", SEEDS)
def test_censuses(seed, tmp_path):
    rng = random.Random(seed)
    heading = rng.choice(CENSUS_HEADINGS)
    counts = range(heading.count(","))
    rows = [",".join([f"{age}-{age + 4}", *(str(rng.randint(0, 99)) for _ in counts)]) for age in range(0, 55, 5)]
    (path := tmp_path / "census.csv").write_text("\n".join([heading, *rows]))
    for call in (natality.census, natality.pyramid):
        assert outcome(lambda source, call=call: dict(call(source).tables), scrambled(rng, path))
    assert outcome(natality.census, path, scrambled(rng, CASES / "births_plain.csv"))


def garbled(rng, text):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text))
        text = (
            text[:at]
            + rng.choice(["", '"', ";", "=", ",", "[", "{", "0", "9", "-", "A"])
            + text[at + rng.choice([0, 1, 4]) :]
        )
    return text


@pytest.mark.parametrize("seed", SEEDS)
def test_cubes_and_layouts(seed, tmp_path):
    rng = random.Random(seed)
    assert outcome(natality.read, io.BytesIO(garbled(rng, rng.choice(CUBES)).encode()))
    path, layout = rng.choice(TEXTS), tmp_path / "layout.toml"
    natality.preview(path, save_layout=layout)
    lines = [line.split(" #")[0] for line in layout.read_text("utf-8").splitlines() if line and line[0] != "#"]
    k, values = (
        rng.randrange(len(lines)),
        ["0", "3", "[]", '""', '"2:"', "{}", "true", '"age"', '"order"', '"value"', '"key"'],
    )
    lines[k] = f"{lines[k].split('=')[0]}= {rng.choice(values)}" if "=" in lines[k] else garbled(rng, lines[k])
    layout.write_text("\n".join(lines), "utf-8")
    assert outcome(natality.read, path, layout=layout)
    with contextlib.suppress(tomllib.TOMLDecodeError):
        assert outcome(natality.preview, path, layout=tomllib.loads(layout.read_text("utf-8")))


@pytest.mark.parametrize(
    "unit", ["a", "a ", "1", "1 ", "1,", "[", "(a)", "* ", "- ", " ", "2020 ", "a1", '"', "é", "x  y "]
)
def test_long_repetitive_cells(unit):
    text = f"1 {unit * 20_000}!"
    assert not is_number(text)
    assert not is_missing(text[2:])
    assert parse_age(text) is None
    assert words.measure_in(text) is None
    rows = "".join(f"{age},0.0{age}\n" for age in range(15, 45))
    for table in (f"{text}\nage,rate\n{rows}", f"age,{text}\n{rows}", f"age,rate\n{rows}{text}\n", text):
        assert outcome(natality.read, io.BytesIO(table.encode()))
        assert outcome(natality.read, io.BytesIO(table.replace(",", " ").encode("latin-1")))
