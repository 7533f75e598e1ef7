"""The library in the terminal."""

from dotleaf.viewer.cli.view import _files_and_library
from tests.viewer.terminal.documents import scan, write_pdf, write_scans
from tests.viewer.terminal.fake_terminal import PLAIN, FakeTerminal
from tests.viewer.terminal.piloting import Session, piloted


@piloted
async def test_books_are_listed_filtered_and_opened_and_a_bad_one_is_named(tmp_path):
    (folder := tmp_path / "books" / "more").mkdir(parents=True)
    scans = write_scans(folder.parent / "scans.tif")
    write_pdf(folder / "b.pdf")
    (folder / "torn.pdf").write_bytes(b"%PDF-")
    async with Session(scans, library=folder.parent, size=(140, 20)) as session:
        await session.shows(r"[bold]Field\x9b31m notes")
        assert "Library: 3 books" in session.text() and "%" not in session.text()
        await session.pilot.press(*"torn", "enter")
        await session.shows("torn.pdf")
        await session.pilot.press("escape", *"field", "enter")
        await session.shows("b.pdf (2 of 2)")
        await session.pilot.press("space", "O")
        await session.until(lambda: "50%" in session.text().split("\n")[1])
        assert session.text().count("%") == 1  # the book behind the library was never read
        await session.pilot.press("escape")
        await session.shows(" 2/4")


def test_a_folder_of_folders_opens_as_a_library(tmp_path):
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.txt").write_text(f"Book {name} begins.")
    with FakeTerminal(PLAIN, tmp_path) as terminal:
        terminal.expect(b"Library: 2 books")
        terminal.type(b"two\r")
        terminal.until(lambda: "Book two begins." in terminal.text())


def test_pictures_are_one_document_even_in_folders_or_beside_notes(tmp_path):
    for name in ("1.png", "part/2.png"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        scan(1).save(tmp_path / name)
        assert _files_and_library([str(tmp_path)]) == ([str(tmp_path)], None)
        (tmp_path / "readme.txt").write_text("Scanned in May.")
