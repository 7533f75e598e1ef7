"""Papers and books in random styles, set by LaTeX, whose ink says what each line is.

Every element has a nearly black colour of its own. Red is the index of its class plus one, and
green and blue number it. Running heads and page numbers are left black.
"""

import random
import re
import subprocess

from dotleaf.render.layout.features import CLASSES

FONTS = ["", "mathptmx", "mathptmx", "mathpazo", "charter", "newcent", "bookman", "utopia"]
SIGNS = ["+", "-", "=", "=", r"\le", r"\cdot", r"\in", r"\to"]


def label_of(color):
    """The class and the element's number."""
    return ((color >> 16) - 1) % len(CLASSES), color & 0xFFFF


def generate(seed, passages, folder):
    """The path of a PDF with text from `passages`, or None if LaTeX made none."""
    path = folder / f"generated-{seed}.pdf"
    if not path.exists():
        path.with_suffix(".tex").write_text(_Paper(seed, passages).source())
        command = "pdflatex", "-interaction=batchmode", path.stem
        subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=False)
    return path if path.exists() else None


class _Paper(random.Random):
    def __new__(cls, *_):
        return super().__new__(cls)

    def __init__(self, seed, passages):
        super().__init__(seed)
        plain = (
            re.sub(r"[^A-Za-z0-9 .,;:()?!'-]", "", " ".join(p.text.split()))
            for p in passages
            if p.role == "prose"
        )
        self.prose = [text for text in plain if len(text) > 150]
        self.listings = [
            p.text.strip("\n") for p in passages if p.role == "code" and p.text.isascii()
        ]
        self.count = 0
        self.columns = self.choice([1, 1, 1, 2, 2, 2, 3])
        self.novel = self.columns == 1 and self.chance(0.35)
        self.side_notes = self.columns < 3 and self.chance(0.25)
        self.multicol = self.columns == 3 or (
            self.columns == 2 and not self.side_notes and self.chance(0.3)
        )
        self.note_style = self.choice([r"\raggedright", r"\sloppy"]) + self.choice(
            [r"\footnotesize", r"\small\itshape"]
        )
        self.code_font = self.choice([r"\small", r"\footnotesize", ""])

    def chance(self, share):
        return self.random() < share

    def ink(self, name):
        self.count += 1
        return (
            rf"\color[RGB]{{{CLASSES.index(name) + 1},{self.count // 40 % 40},{self.count % 40}}}"
        )

    def words(self, least, most):
        words = self.choice(self.prose).split()
        start = self.randrange(len(words) // 2)
        text = " ".join(words[start : start + self.randint(least, most)]).strip(".,;:() ") or "It"
        return text[0].upper() + text[1:]

    def term(self, depth=0):
        atom = self.choice([*"abcfgknxyzABP012", r"\alpha ", r"\lambda ", r"\pi ", r"\theta "])
        if depth > 1 or self.chance(0.35):
            return atom
        a, b = self.term(depth + 1), self.term(depth + 1)
        forms = [
            f"{atom}_{{{a}}}",
            f"{atom}^{{{a}}}",
            f"{atom}({a},{b})",
            f"({a}+{b})",
            rf"\log {a}",
        ]
        tall = [
            rf"\frac{{{a}+{b}}}{{{atom}}}",
            rf"\sum_{{i=1}}^{{n}}{a}",
            rf"\int_0^1 {a}\,dx",
            rf"\sqrt{{{a}}}",
        ]
        return self.choice(forms + tall * (depth == 0))

    def expression(self, most, depth=0):
        terms = [self.term(depth) for _ in range(self.randint(2, most))]
        return "".join(f"{term} {self.choice(SIGNS)} " for term in terms[1:]) + terms[0]

    def sentence(self):
        words = self.choice(self.prose).split()[: self.choice([8, 15, 30, 60, 200, 200])]
        mathematical = not self.novel and self.chance(0.3)
        for at in range(1, len(words)):
            if self.chance(0.03):
                words[at] = rf"\{self.choice(['emph', 'emph', 'textbf', 'texttt'])}{{{words[at]}}}"
            elif mathematical and self.chance(0.1):
                words[at] = f"${self.expression(3, self.choice([0, 1, 1, 1]))}$"
        return " ".join(words).rstrip(".,;:") + self.choice("......:?")

    def paragraph(self):
        text = " ".join(self.sentence() for _ in range(self.choice([1, 1, 2, 3])))
        if self.novel and self.chance(0.4):
            text = f"``{self.words(2, 25)}{self.choice('.?!')}''"
        start = self.ink("prose")
        if self.chance(0.06):
            start += rf"\{self.choice(['textbf', 'emph'])}{{{self.words(1, 4)}.}} "
        if self.chance(0.1):
            text += rf"\footnote{{{self.ink('footnote')}{self.words(4, 50)}.}} {self.sentence()}"
        if self.side_notes and self.chance(0.5):
            start += (
                rf"\marginpar{{{self.note_style}\leavevmode{self.ink('prose')}{self.words(3, 25)}}}"
            )
        return rf"\leavevmode{start}{text}"

    def heading(self):
        level = self.choice(["section", "subsection", "subsection", "subsubsection"])
        return (
            rf"{self.ink('heading')}\{level}{{{self.words(1, self.choice([3, 5, 12]))}}}"
            + "\n"
            + self.paragraph()
        )

    def items(self):
        kind = self.choice(["itemize", "enumerate", "description", "quote", "references"])
        if kind == "quote":
            return (
                rf"\begin{{quote}}{self.choice(['', chr(92) + 'small', chr(92) + 'itshape'])}"
                rf"{self.paragraph()}\end{{quote}}"
            )
        most = self.choice([5, 15, 50])
        if kind == "references":
            numbered = self.chance(0.6)
            entries = (
                (
                    rf"\noindent\hangindent1.6em{self.ink('prose')}{f'[{n + 1}] ' * numbered}A. "
                    rf"{self.words(8, 30)}, {self.randint(1950, 2020)}.\par "
                )
                for n in range(self.randint(4, 14))
            )
            return (
                "{" + self.choice([r"\small", r"\footnotesize", ""]) + " " + "".join(entries) + "}"
            )
        labels = (
            f"[{self.words(1, 2)}]" * (kind == "description") for _ in range(self.randint(2, 6))
        )
        items = "".join(
            rf"\par{self.ink('prose')}\item{label} {self.words(2, most)}." + "\n"
            for label in labels
        )
        return (
            rf"\begin{{{kind}}}"
            + r"\itemsep0pt\parskip0pt" * self.chance(0.4)
            + items
            + rf"\end{{{kind}}}"
        )

    def formula(self):
        most = 6 - self.columns
        body, kind = (
            self.expression(most),
            self.choice(["equation", "equation*", "align", "align*"]),
        )
        if "align" in kind:
            body = r"\\".join(
                f"{self.term(1)} &= {self.expression(most)}" for _ in range(self.randint(2, 4))
            )
        elif self.chance(0.2):
            rows = r"\\".join(f"{self.term(1)} & {self.term(1)}" for _ in range(self.randint(2, 3)))
            shape = self.choice(["pmatrix", "cases"])
            body = rf"{self.term(1)} = \begin{{{shape}}}{rows}\end{{{shape}}}"
        after = f"{self.ink('prose')}where {self.sentence()}" * self.chance(0.6)
        return (
            rf"{self.paragraph()}{self.ink('formula')}\begin{{{kind}}}{body}\end{{{kind}}}{after}"
        )

    def code(self):
        lines = self.choice(self.listings).expandtabs().splitlines()[:14]
        text = "\n".join(line[: 60 // self.columns + 5] for line in lines).replace("\\end", "")
        frame = self.choice(
            ["", "", "frame=single", "xleftmargin=2em", "frame=lines", "numbers=left"]
        )
        return (
            f"{{{self.code_font}{self.ink('code')}\\begin{{Verbatim}}[{frame}]\n{text}\n"
            f"\\end{{Verbatim}}\n}}"
        )

    def floated(self, kind, body):
        caption = (
            rf"{self.ink('caption')}\captionof{{{kind}}}{{{self.words(3, self.choice([8, 45]))}.}}"
        )
        parts = [caption, body] if kind == "table" and self.chance(0.7) else [body, caption]
        inner = r"\centering " + r"\par ".join(parts if self.chance(0.85) else [body])
        if self.multicol or self.chance(0.3):
            return (
                rf"\medskip\noindent\begin{{minipage}}{{\linewidth}}{inner}\end{{minipage}}\medskip"
            )
        kind += "*" * (self.columns == 2 and self.chance(0.3))
        return rf"\begin{{{kind}}}[{self.choice(['t', 'tb', 'htb'])}]{inner}\end{{{kind}}}"

    def table(self):
        count, style = (
            self.randint(2, 8 - 2 * self.columns + 1),
            self.choice(["grid", "rules", "rules", "bare"]),
        )
        makers = [
            lambda: self.words(1, 2)[:14],
            lambda: f"{self.uniform(0, 99):.2f}",
            lambda: str(self.randint(0, 999)),
        ]
        columns = [makers[0], *self.choices(makers, k=count - 1)]
        shape = [self.choice("llcr") for _ in columns]
        if self.chance(0.25):
            columns, shape = (
                [*columns[:2], lambda: self.words(2, 14)],
                [*shape[:2], r"p{.4\linewidth}"],
            )
        head = " & ".join(
            rf"\{self.choice(['textbf', 'textrm'])}{{{makers[0]()}}}" for _ in columns
        )
        rows = [" & ".join(make() for make in columns) for _ in range(self.randint(2, 12))]
        rule, bar = r"\hline " * (style != "bare"), "|" * (style == "grid")
        body = (r"\\" + rule * (style == "grid")).join(rows)
        size = self.choice(["", r"\small", r"\footnotesize"])
        table = (
            rf"\begin{{tabular}}{{{bar}{bar.join(shape)}{bar}}}{rule}{head}\\{rule}{body}"
            rf"\\{rule}\end{{tabular}}"
        )
        return self.floated("table", f"{{{size}{self.ink('table')}{table}}}")

    def figure(self):
        width, height = self.randint(100, 300 // self.columns + 20), self.randint(50, 140)
        parts = [rf"\put(25,20){{\framebox({width - 25},{height - 20}){{}}}}"]
        for _ in range(3):
            ys = [self.randint(22, height) for _ in range(3)]
            parts.append(rf"\qbezier(25,{ys[0]})({width // 2},{ys[1]})({width},{ys[2]})")
        parts += [rf"\put({x},10){{{x}}}" for x in range(25, width - 8, self.randint(20, 40))]
        parts += [
            rf"\put(4,{y}){{{self.words(1, 1)[:4]}}}"
            for y in range(20, height, self.randint(12, 30))
        ]
        parts += [
            rf"\put({width // 3},{y}){{{self.words(1, 3)[:20]}}}"
            for y in (0, height + 3, height // 2)
            if self.chance(0.6)
        ]
        picture = rf"\begin{{picture}}({width},{height + 12}){''.join(parts)}\end{{picture}}"
        picture = rf"\rule{{{width}pt}}{{{height}pt}}" if self.chance(0.25) else picture
        font = self.choice([r"\scriptsize\sffamily", r"\footnotesize", r"\small\sffamily"])
        return self.floated("figure", f"{{{font}{self.ink('figure')}{picture}}}")

    def round_picture(self):
        above, beside, indent = self.randint(0, 3), self.randint(4, 8), self.choice([0, 0.42])
        shape = r"0pt\linewidth " * above + rf"{indent}\linewidth .58\linewidth " * beside
        drop = above + beside - 1
        picture = rf"\rule[-{drop}\baselineskip]{{.38\linewidth}}{{{beside - 0.4}\baselineskip}}"
        shift = 0.62 if not indent else 0 if above else -indent
        text = " ".join(self.choice(self.prose) for _ in range(3))
        start = rf"\noindent\parshape {above + beside + 1} {shape}0pt\linewidth{self.ink('prose')}"
        return rf"{start}\rlap{{\hspace{{{shift}\linewidth}}\smash{{{picture}}}}}{text}"

    def sidebar(self):
        title = rf"{{\bfseries\leavevmode{self.ink('heading')}{self.words(1, 4)}\par}}"
        text = rf"\leavevmode{self.ink('prose')}{self.sentence()}"
        font = self.choice([r"\small\sffamily ", r"\itshape ", ""])
        return rf"\medskip\noindent\fbox{{\parbox{{.93\linewidth}}{{{font}{title}{text}}}}}\medskip"

    def preamble(self):
        small = self.columns == 1 and self.chance(0.5)
        paper = (
            "paperwidth=140mm,paperheight=210mm"
            if small
            else self.choice(["a4paper", "letterpaper"])
        )
        side = self.randint(12, 20) if small or self.columns > 1 else self.randint(20, 40)
        notes = (
            f",includemp,marginparwidth={self.randint(14, 30)}mm,marginparsep="
            f"{self.choice([4, 5, 7, 10, 14])}pt"
        ) * self.side_notes
        options = f"{self.choice([10, 10, 11, 12])}pt,twoside" + ",twocolumn" * (
            self.columns == 2 and not self.multicol
        )
        lines = [
            rf"\documentclass[{options}]{{article}}",
            (
                rf"\usepackage[{paper},hmargin={side}mm,vmargin={self.randint(18, 32)}mm"
                rf",headsep={self.randint(10, 25)}pt,footskip={self.randint(18, 32)}pt"
                rf"{notes}]{{geometry}}"
            ),
            r"\usepackage{color,amsmath,multicol,fancyhdr,fancyvrb,ragged2e}",
            (
                rf"\usepackage[font="
                rf"{self.choice(['small', 'footnotesize', 'normalsize', 'it'])},labelfont="
                rf"{self.choice(['bf', 'up', 'sc'])},labelsep="
                rf"{self.choice(['colon', 'period'])},singlelinecheck="
                rf"{self.choice(['on', 'off'])}]{{caption}}"
            ),
            rf"\usepackage{{{font}}}" if (font := self.choice(FONTS)) else "",
            self.choice([r"\usepackage{courier}", ""]) + r"\usepackage[scaled=.92]{helvet}",
            self.choice(
                [""] * 10
                + [r"\renewcommand\familydefault\sfdefault"] * 3
                + [r"\renewcommand\familydefault\ttdefault"]
            ),
            (
                rf"\linespread{{{self.choice([0.92, 1, 1, 1, 1.05, 1.15, 1.3, 1.6])}}}"
                rf"\columnsep{self.choice([6, 8, 10, 12, 15, 20, 28])}pt\sloppy"
            ),
            r"\columnseprule.4pt" * self.chance(0.15)
            + r"\renewcommand\footnoterule{}" * self.chance(0.3),
            r"\setcounter{secnumdepth}{0}" * (self.novel or self.chance(0.35)) + r"\makeatletter",
        ]
        align = self.choice([r"\raggedright"] * 3 + [r"\centering"])
        sizes = self.choice(
            [
                ("Large", "large", "normalsize"),
                ("large", "normalsize", "normalsize"),
                ("LARGE", "Large", "large"),
                ("normalsize",) * 3,
                ("small",) * 3,
            ]
        )
        for depth, size in enumerate(sizes):
            faces = (
                [r"\bfseries"] * 4
                + [r"\sffamily\bfseries", r"\scshape", r"\itshape"]
                + [""] * size.lower().endswith("large")
            )
            name, above = "sub" * depth + "section", self.uniform(1.5, 4) * self.choice([-1, -1, 1])
            style = rf"\normalfont\{size}{self.choice(faces)}{align}" + r"\MakeUppercase" * (
                not depth and self.chance(0.25)
            )
            lines.append(
                rf"\def\{name}{{\@startsection{{{name}}}{{{depth + 1}}}{{0pt}}{{"
                rf"{above:.1f}ex}}{{{self.uniform(0.2, 2):.1f}ex}}{{{style}}}}}"
            )
        title, face = (
            self.words(2, 7)[:45],
            self.choice([r"\small", r"\itshape", r"\scshape", r"\footnotesize", "", r"\bfseries"]),
        )
        heads = [
            (
                rf"\fancyhead[LE,RO]{{\thepage}}\fancyhead[CE]{{{face} {title}}}"
                rf"\fancyhead[CO]{{{face} {self.words(1, 4)}}}"
            ),
            rf"\fancyhead[LE,RO]{{\thepage}}\fancyhead[RE,LO]{{{face} \rightmark}}",
            r"\fancyfoot[C]{\thepage}",
            (
                rf"\fancyhead[L]{{{face} {title}}}\fancyfoot[R]{{Page \thepage}}\fancyfoot[L]{{"
                rf"\footnotesize {self.words(2, 6)}}}"
            ),
            (
                rf"\fancyfoot[LE]{{\thepage\quad{face} {title}}}\fancyfoot[RO]{{{{{face} "
                rf"{title}}}\quad\thepage}}"
            ),
            "",
        ]
        rule = self.choice([0, 0, 0.4])
        lines.append(
            rf"\pagestyle{{fancy}}\fancyhf{{}}{self.choice(heads)}\def\headrulewidth{{"
            rf"{rule}pt}}\begin{{document}}"
        )
        lines.append(
            rf"\setcounter{{page}}{{{self.choice([1, 1, 37, 412])}}}"
            + r"\RaggedRight" * self.chance(0.25)
        )
        spaced = not self.novel and self.chance(0.35)
        indent = (
            self.choice([0, 0, 0, 1.5]) if spaced else self.choice([0, 1, 1, 1, 1.5, 1.5, 2, 3])
        )
        return "\n".join(
            [
                *lines,
                (
                    rf"\parindent{indent}em\parskip"
                    rf"{self.choice([0.3, 0.45, 0.6, 1, 1.2]) * spaced:.2f}em "
                ),
            ]
        )

    def title(self):
        size = self.choice(["Large", "LARGE", "huge", "Huge"]) + r"\bfseries" * self.chance(0.6)
        align = self.choice([r"\centering", r"\raggedright"])
        text = (
            rf"\vspace*{{{self.randint(0, 60)}pt}}{{{align}\{size}\leavevmode"
            rf"{self.ink('heading')}{self.words(2, 12)}\par}}\bigskip"
        )
        for _ in range(0 if self.novel else self.randint(0, 3)):
            text += (
                rf"{{{align}\{self.choice(['large', 'small', 'itshape'])}\leavevmode"
                rf"{self.ink('prose')}{self.words(2, 8)}\par}}\smallskip"
            )
        return text + r"\bigskip"

    def source(self):
        makers = [
            self.paragraph,
            self.heading,
            self.items,
            self.formula,
            self.code,
            self.table,
            self.figure,
            self.round_picture,
            self.sidebar,
        ]
        weights = (
            [30, 1, 1, 0, 0, 0, 0.5, 0.3, 0]
            if self.novel
            else [10, 4, 2, 3, 1.2, 1.6, 1.5, 0.7, 0.4]
        )
        parts = []
        for _ in range(2):
            body = "\n\n".join(
                make() for make in self.choices(makers, weights, k=7 + 4 * self.columns)
            )
            if self.multicol:
                parts.append(
                    rf"\newpage{self.title()}\begin{{multicols}}{{{self.columns}}}{body}"
                    rf"\end{{multicols}}"
                )
            else:
                parts.append(
                    (r"\twocolumn[{%s}]" if self.columns == 2 else r"\newpage %s") % self.title()
                    + "\n\n"
                    + body
                )
        return self.preamble() + "\n\n".join(parts) + "\n\\end{document}\n"
