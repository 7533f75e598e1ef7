"""PDFs as real programs write them, made where the program is installed."""

import html
import random
import shutil
from pathlib import Path

from PIL import Image

from tests.conversion_support import photograph
from tests.environment import ROOT, tool

MANUALS = Path("/usr/share/R/doc/manual")
TEX_LIVE = Path("/usr/share/doc/texlive-doc/latex")  # Debian's texlive-pictures-doc
DRAWING_PACKAGES = (
    "tikz-cd/tikz-cd-doc",
    "smartdiagram/smartdiagram",
    "pgfgantt/pgfgantt",
    "pgf-pie/pgf-pie-manual",
    "tikz-feynman/tikz-feynman",
)
PAPER = r"""\documentclass[twocolumn]{article}\usepackage{hyperref}\begin{document}
\title{Tides of the na\"ive harbour}\author{The harbour office}\maketitle %s\end{document}"""
SECTION = r"""\section{Soundings}%s
\begin{equation}h(t)=\sum_{k=1}^n a_k\cos(\omega_k t-\phi_k)+\int_0^t\frac{p(s)}{\rho g}\,ds
\end{equation}%s \emph{See} Section~\ref{first}.\label{first}

\begin{tabular}{|l|r|}\hline Spring & 4.2\\ Neap & 1.7\\\hline\end{tabular}

"""


def prose(seed, words):
    """Runs of the project's own documentation."""
    text = " ".join(path.read_text() for path in sorted((ROOT / "docs").glob("*.md"))).split()
    plain = [word for word in text if word.rstrip(".,").isalpha() and word.isascii()]
    start = random.Random(seed).randrange(len(plain) - words)
    return " ".join(plain[start : start + words])


def manuals():
    return [path for name in ("lang", "FAQ") if (path := MANUALS / f"R-{name}.pdf").exists()]


def diagrams():
    paths = (TEX_LIVE / f"{name}.pdf" for name in DRAWING_PACKAGES)
    return [path for path in paths if path.exists()]


def papers(folder):
    if not shutil.which("pdflatex"):
        return []
    for name, count in ("note", 1), ("paper", 14):
        sections = (SECTION % (prose(each, 200), prose(-each, 200)) for each in range(1, count + 1))
        (folder / f"{name}.tex").write_text(PAPER % "".join(sections))
        tool("pdflatex", "-interaction=batchmode", f"{name}.tex", cwd=folder)
    return [folder / "note.pdf", folder / "paper.pdf"]


def office_exports(folder):
    if not shutil.which("soffice"):
        return []
    Image.fromarray(photograph(600, 300)).save(folder / "photo.jpg")
    chance = random.Random(0)
    rows = [
        [prose(row, 2), *(f"{chance.random() * 999:.2f}" for _ in range(5))] for row in range(150)
    ]
    cells = "".join(f"<tr><td>{'<td>'.join(row)}" for row in rows[:12])
    table = f"<table border=1 bgcolor=#ddeeff>{cells}</table>"
    parts = [
        f"<h2>Part {each}</h2><p align=justify>{html.escape(prose(each, 300))} <b>office</b>"
        f" <a href=https://example.org>tides</a></p>{table if each % 3 == 0 else ''}"
        for each in range(1, 19)
    ]
    scripts = "<p>السلام عليكم ورحمة الله<p>नमस्ते दुनिया, हिन्दी<p>Ελληνικά и кириллица"
    sources = {
        "letter.html": parts[0] + scripts,
        "report.html": f"<img src=photo.jpg>{''.join(parts)}",
        "sheet.csv": "\n".join("\t".join(row).replace(",", "").replace("\t", ",") for row in rows),
    }
    for name, text in sources.items():
        (folder / name).write_text("<meta charset=utf-8>" * name.endswith("html") + text)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    tool("soffice", profile, "--headless", "--convert-to", "pdf", *sources, cwd=folder)
    return [(folder / name).with_suffix(".pdf") for name in sources]
