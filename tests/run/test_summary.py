"""A batch's list of runs going in, and its summary.csv coming out."""

import csv
import io
import os
import shutil
import sys
from pathlib import Path

import pytest

from lensutil.support import files
from tests.helpers import summary, wait_for

RUNS = Path("runs")
pytestmark = pytest.mark.usefixtures("no_kernel")


def read_note(given, folder):
    note = folder / given["note_file"]
    return {"note": note.read_text() if note.exists() else "no such file"}


@pytest.mark.parametrize(
    ("row", "cause"),
    [(b"ten,b", "x must be a whole number"), (b"2,\xe9", "the text is not Unicode")],
)
def test_a_bad_row_is_named_before_anything_runs(batch, no_kernel, row, cause):
    Path("rows.csv").write_bytes(b"# a list\nx,label\n1,a\n" + row)
    code, _, err = batch("--rows", "rows.csv")
    assert code == 2 and f"rows.csv, line 4: {cause}" in err
    assert not no_kernel.seen


def test_a_lists_files_come_from_beside_it_alone(batch, no_kernel):
    Path("list").mkdir()
    for name in ("here.txt", "lost.txt", "list/here.txt"):
        Path(name).write_text(name)
    Path("list/rows.csv").write_text(f"note_file\nhere.txt\nlost.txt\n{Path.cwd() / 'here.txt'}\n")
    no_kernel.during = read_note
    err = batch("--rows", "list/rows.csv")[2]
    assert [row["note"] for row in summary(RUNS)] == ["list/here.txt", "no such file", "here.txt"]
    assert str(Path("list/lost.txt")) in err


@pytest.mark.parametrize("heading", ["file", "Filename", "path"])
def test_a_column_of_files_gives_a_notebooks_only_input(batch, no_kernel, heading):
    Path("a.txt").write_text("read")
    Path("rows.csv").write_text(f"{heading},url\na.txt,somewhere\n")
    no_kernel.during = read_note
    assert batch("--rows", "rows.csv")[0] == 0
    (row,) = summary(RUNS)
    assert (row["note_file"], row["note"], row["url"]) == ("a.txt", "read", "somewhere")


def test_a_column_of_files_is_a_note_where_the_input_has_its_own(batch, no_kernel):
    Path("a.txt").write_text("read")
    Path("rows.csv").write_text("file,note_file\noriginal.txt,a.txt\n")
    no_kernel.during = read_note
    assert batch("--rows", "rows.csv")[0] == 0
    assert [(row["file"], row["note"]) for row in summary(RUNS)] == [("original.txt", "read")]


def test_a_lists_other_columns_reach_the_summary(batch, no_kernel):
    rows = ["x,notes,published,status,square", "2,=first,-31.5,new,5", "2,again,,,", "3,,+8,,"]
    Path("rows.csv").write_text("\n".join(rows))
    no_kernel.during = lambda given, _: {"square": given["x"] ** 2}
    code, _, err = batch("--rows", "rows.csv", "--grid", "label=a")
    assert code == 0 and "notes, published" in err
    wanted = ("notes", "published", "list_status", "list_square", "status", "square")
    assert [tuple(row[key] for key in wanted) for row in summary(RUNS)] == [
        ("'=first", "-31.5", "new", "5", "ok", "4"),
        ("again", "", "", "", "ok", "4"),
        ("", "+8", "", "", "ok", "9"),
    ]
    Path("rows.csv").write_text("x,notes\n2,changed\n3,")
    assert batch("--rows", "rows.csv", "--grid", "label=a")[0] == 0
    assert summary(RUNS)[0]["notes"] == "changed" and len(no_kernel.seen) == 2


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("x,lable", "Did you mean 'label'?"),
        ("x,Note File", "Did you mean 'note_file'?"),
        ("x,note", "Did you mean 'note_file'?"),
        ("who,why", "no column is a parameter"),
        ("x,", "no heading"),
    ],
)
def test_a_misspelt_column_does_not_pass_for_a_note(batch, header, cause):
    Path("rows.csv").write_text(f"{header}\n1,a\n")
    code, _, err = batch("--rows", "rows.csv")
    assert code == 2 and cause in err


def test_the_summary_can_be_watched(batch, no_kernel):
    def watch(given, _):
        expected = ["ok"] * given["x"] + ["not run"] * (3 - given["x"])
        wait_for(lambda: [row["status"] for row in summary(RUNS)] == expected, expected, 20)

    no_kernel.during = watch
    assert batch("--grid", "x=0,1,2", "--jobs", 1)[0] == 0


def test_edits_to_the_summary_are_kept(batch, no_kernel, tmp_path):
    def edit(text):
        with (tmp_path / "runs" / "summary.csv").open("a") as file:
            file.write(text)

    assert batch("--grid", "x=1")[0] == 0
    edit("between batches")
    no_kernel.during = lambda *_: edit("during a batch")
    code, _, err = batch("--grid", "x=1,2")
    assert code == 0 and "summary.edited-1.csv" in err
    kept = [path.read_text().splitlines()[-1] for path in sorted(RUNS.glob("summary.edited-*"))]
    assert kept == ["between batches", "during a batch"]
    assert [row["status"] for row in summary(RUNS)] == ["ok", "ok"]


def test_edits_to_a_summary_of_format_1_are_kept(cli):
    stored = Path(__file__).parents[1] / "stored"
    shutil.copytree(stored / "batch_v1", RUNS)
    mine = (RUNS / "summary.csv").read_text().replace(",ok,", ",checked,")
    (RUNS / "summary.csv").write_text(mine)
    assert cli("batch", stored / "double.ipynb", "--grid", "x=4", "--out", RUNS)[0] == 0
    assert (RUNS / "summary.edited-1.csv").read_text() == mine


def test_a_summary_that_a_spreadsheet_holds_open_stops_no_run(batch, no_kernel, monkeypatch):
    assert batch("--grid", "x=1")[0] == 0
    replace = os.replace

    def as_on_windows(source, target):
        if Path(target).name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        code, _, err = batch("--grid", "x=1,2,3,4,5", "--jobs", 1)
    assert code == 2 and "summary.csv: Access is denied" in err and len(no_kernel.seen) == 5
    assert "5 from before" in batch("--grid", "x=1,2,3,4,5")[1]
    assert len(summary(RUNS)) == 5 and not list(RUNS.glob("summary.edited-*"))


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize("text", ["a\r=1+1", "a\n=1+1", "a\r\n@b", " =1", "\n=1", "-1+1", "a;=1"])
def test_no_cell_passes_for_a_formula(text, separator):
    written = files.csv_text([[text, -1.5], ["b", "-2e3"]])
    rows = list(csv.reader(io.StringIO(written, newline=None), delimiter=separator))
    assert len(rows) == 2
    assert not rows[0][0].lstrip().startswith(("=", "+", "-", "@"))
    assert not any(cell.startswith("=") for cell in rows[0])
    assert written.endswith(",-1.5\nb,-2e3\n")


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names that are not Unicode")
def test_arguments_that_are_not_utf8_lose_no_summary(batch, no_kernel):
    latin = os.fsdecode(b"caf\xe9")
    Path(latin).write_text("read")
    no_kernel.during = read_note
    assert batch("--grid", f"label=fine,{latin}", "--grid", f"note_file={latin}")[0] == 1
    fine, bad = summary(RUNS)
    assert (fine["status"], fine["note"]) == ("ok", "read")
    assert bad["status"] == "failed" and "label is not UTF-8" in bad["error"]
    assert [given["note_file"].encode() for given in no_kernel.seen] == [b"note_file/caf?"]
